#include "synth/model/length_unit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace etalon {

LengthUnit unit_for_length(double length_m) {
  const double size_m = std::abs(length_m);
  if (size_m >= 2) return {"m", 1};
  if (size_m >= 2e-2) return {"cm", 1e-2};
  return size_m >= 1e-3 ? LengthUnit{"mm", 1e-3} : LengthUnit{"um", 1e-6};
}

LengthUnit unit_for_error_of(double length_m) {
  return unit_for_length(length_m).metres > 1e-3 ? LengthUnit{"mm", 1e-3} : LengthUnit{"um", 1e-6};
}

std::string format_lengths(std::span<const double> lengths_m) {
  const LengthUnit unit = unit_for_length(std::ranges::max(lengths_m));
  std::vector<double> lengths(lengths_m.begin(), lengths_m.end());
  for (double& length : lengths) length /= unit.metres;
  return fmt::format("{:.3f} {}", fmt::join(lengths, ", "), unit.name);
}

}  // namespace etalon
