#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "synth/measure/trace.hpp"

namespace etalon {

struct ColumnUnit {
  std::string_view base;  ///< "s", "m", "Hz", "V", "A", "W", "dB", "dBm" or "dBV".
  double factor = 1;
};

/// A unit as a file writes it: "mV", "(µs)", "Volt", "NM", "мс".
[[nodiscard]] std::optional<ColumnUnit> read_unit(std::string_view text);

/// The kind of axis that has this unit, if any has.
[[nodiscard]] std::optional<AxisKind> axis_kind_of(const ColumnUnit& unit);

/// From 100 nm to 50 um.
[[nodiscard]] constexpr bool is_optical_wavelength(double length_m) {
  return length_m > 1e-7 && length_m < 5e-5;
}

/// Light has wavelengths of about a micrometre, so the numbers tell their unit: this is its size in metres.
[[nodiscard]] std::optional<double> wavelength_factor(double low, double high);

/// As "nm_air", "Wavelength (air)" and "STP" do.
[[nodiscard]] bool speaks_of_air(std::string_view text);

/// What the text above a column says of it.
struct Heading {
  std::string name;
  std::optional<ColumnUnit> unit;
  std::string unknown_unit;          ///< Text that stands where a unit would, and is none that we know.
  std::optional<AxisKind> quantity;  ///< From a word such as "Zeit", or `index` from one such as "Sample".
  bool in_air = false;

  /// From the unit, or else from the word.
  [[nodiscard]] std::optional<AxisKind> axis_kind() const { return unit ? axis_kind_of(*unit) : quantity; }
  /// As a time, a wavelength or a frequency, and not merely as the row's number.
  [[nodiscard]] bool names_axis() const { return axis_kind().value_or(AxisKind::index) != AxisKind::index; }
};

/// Reads "Time (ms)", "time_s", "C1 in V", "t/ms", "CH1V" and the like, with the cell from a row of units if
/// the file has one.
[[nodiscard]] Heading read_heading(std::string_view name, std::string_view unit_cell = "");

}  // namespace etalon
