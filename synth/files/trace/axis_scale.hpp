#pragma once

#include <optional>
#include <string>

#include "synth/files/trace/column_trend.hpp"
#include "synth/files/trace/heading.hpp"
#include "synth/files/trace/table_settings.hpp"

namespace etalon {

/// The axis in SI units is `factor` times a table's numbers, plus `offset`.
struct AxisScale {
  AxisKind kind = AxisKind::index;
  double factor = 1;
  double offset = 0;
  std::string doubt;  ///< Why it had to be guessed, and what was.
};

/// For a column, by its heading, or else by the header, or else by the size of its numbers.
[[nodiscard]] AxisScale column_scale(const Heading& heading, const ColumnTrend& trend,
                                     const TableSettings& settings);

/// For row numbers, by the start and the step that a scope states. Without a step they stay as they are.
[[nodiscard]] AxisScale stated_scale(const TableSettings& settings);

/// For row numbers, by the ends of an analyser's sweep. Nothing without those, or if the rows do not fit.
[[nodiscard]] std::optional<AxisScale> scale_of_span(const TableSettings& settings,
                                                     const std::optional<ColumnUnit>& unit, double first_row,
                                                     double last_row);

}  // namespace etalon
