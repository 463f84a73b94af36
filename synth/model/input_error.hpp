#pragma once

#include <stdexcept>

namespace etalon {

/// Something that the user gave cannot be used. The message names the place, the value and the remedy.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace etalon
