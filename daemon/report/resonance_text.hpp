#pragma once

#include <optional>
#include <string>

#include "daemon/report/resonance_figures.hpp"

namespace etalon {

/// A spacing or a width in the unit of a ResonanceFigures; "-" for none.
[[nodiscard]] std::string spacing_text(std::optional<double> value, const std::string& unit);
/// A place on the axis, which takes more digits.
[[nodiscard]] std::string place_text(std::optional<double> value, const std::string& unit);

/// One line.
[[nodiscard]] std::string resonance_text(const ResonanceFigures& resonances);

/// A table of the first resonances, if there are any.
[[nodiscard]] std::string resonance_list_text(const ResonanceFigures& resonances);

/// Why there is no FSR or no resonance, or why the FSR is unsure, and what to do. Empty where all is well.
[[nodiscard]] std::string resonance_doubt(const ResonanceReport& report);

}  // namespace etalon
