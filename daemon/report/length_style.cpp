#include "daemon/report/length_style.hpp"

#include <algorithm>

namespace etalon {

LengthStyle length_style(const std::vector<double>& designed_lengths_m) {
  const double longest_m = designed_lengths_m.empty() ? 0 : std::ranges::max(designed_lengths_m);
  const LengthUnit unit = unit_for_length(longest_m);
  return {unit, unit_for_error_of(longest_m), unit.name == "m" ? 6 : 4};
}

}  // namespace etalon
