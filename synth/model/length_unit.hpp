#pragma once

#include <span>
#include <string>
#include <string_view>

namespace etalon {

/// A unit in which people read a length easily.
struct LengthUnit {
  std::string_view name;
  double metres = 1;
};

/// Metres from 2 m, centimetres from 2 cm, millimetres from 1 mm, and micrometres below that.
[[nodiscard]] LengthUnit unit_for_length(double length_m);

/// For the error of such a length, or its sigma: millimetres from 2 cm, and micrometres below that.
[[nodiscard]] LengthUnit unit_for_error_of(double length_m);

/// All in the unit of the longest: "90.030, 65.810 cm".
[[nodiscard]] std::string format_lengths(std::span<const double> lengths_m);

}  // namespace etalon
