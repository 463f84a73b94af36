#pragma once

#include <string>
#include <vector>

#include "synth/fit/fit.hpp"

namespace etalon {

/// A line for each part of the bench that has effects, such as "Laser: 1.3 MHz of jitter, 2.9 MHz at 50 Hz".
[[nodiscard]] std::vector<std::string> effect_lines(const std::vector<Effect>& effects);

}  // namespace etalon
