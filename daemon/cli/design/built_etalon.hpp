#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/command/arguments.hpp"
#include "synth/model/design.hpp"

namespace etalon {

struct BuiltEtalon {
  Design design;  ///< With the lengths, reflectivities and loss as measured.
  std::vector<std::string> warnings;
};

/// What --built names: a stored scan, which is fitted here, the JSON of a fit, or a design file. Throws
/// InputError, also for a fit that is not reliable or gives only ratios.
[[nodiscard]] std::optional<BuiltEtalon> built_etalon_from(const Arguments& arguments);

}  // namespace etalon
