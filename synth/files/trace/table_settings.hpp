#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "synth/files/trace/heading.hpp"

namespace etalon {

/// The ends of an analyser's sweep, in the unit of the axis.
struct SweepSpan {
  double first = 0;
  double last = 0;
  std::optional<double> points;
};

/// What an instrument notes above, beside or below its table.
struct TableSettings {
  std::optional<ColumnUnit> axis_unit;
  std::optional<double> axis_start;
  std::optional<double> axis_step;
  std::optional<SweepSpan> span;
  bool shown_as_frequency = false;  ///< A Yokogawa says so, but not in which unit it saved the axis.
  bool air_wavelengths = false;
  std::vector<std::string> channel_names;
  std::vector<std::string> channel_units;
  std::optional<ColumnUnit> level_unit;  ///< An analyser's, for every channel.
};

/// Reads lines such as "XInc:, 2e-6", "t0 = -1 ms, tInc = 2 us" and "Start Wavelength,1500,nm".
[[nodiscard]] TableSettings read_table_settings(std::span<const std::string> lines, char separator = ',');

}  // namespace etalon
