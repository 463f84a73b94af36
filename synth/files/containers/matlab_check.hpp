#pragma once

#include <string>
#include <string_view>

#include "synth/files/containers/limits.hpp"

namespace etalon {

/// The same MATLAB 5 file with its variables unpacked, and without its objects and functions. matio allocates
/// whatever a file declares, so every size is first checked against the limits and against the bytes that are
/// really there. Throws InputError.
[[nodiscard]] std::string checked_matlab_file(std::string_view bytes, ContainerBudget& budget);

}  // namespace etalon
