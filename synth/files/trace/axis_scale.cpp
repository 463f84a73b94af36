#include "synth/files/trace/axis_scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace etalon {
namespace {

AxisScale scale_without_unit(const Heading& heading, const ColumnTrend& trend) {
  if (!heading.unknown_unit.empty() && heading.quantity != AxisKind::index) {
    return {.doubt = fmt::format("the axis has the unknown unit '{}', and is taken as plain numbers",
                                 heading.unknown_unit)};
  }
  if (heading.quantity == AxisKind::time_s) return {AxisKind::time_s};
  const std::optional<double> factor = wavelength_factor(trend.low, trend.high);
  const auto as_wavelengths = [&trend](double metres) {
    return AxisScale{AxisKind::wavelength_m, metres, 0,
                     fmt::format("the wavelengths have no unit, and the least is taken as {:g} nm",
                                 trend.low * metres * 1e9)};
  };
  if (factor && heading.quantity == AxisKind::wavelength_m) return as_wavelengths(*factor);
  if (trend.counts_rows() && !heading.names_axis()) return {};
  // A scope's record lasts seconds at most, and begins near its trigger.
  constexpr double longest_record_s = 100;
  constexpr double furthest_start_spans = 10;
  const double span = trend.high - trend.low;
  const bool like_a_record = span < longest_record_s && std::abs(trend.low) < furthest_start_spans * span;
  if (!heading.quantity && !trend.whole_numbers && like_a_record) {
    return {.kind = AxisKind::time_s, .doubt = "the axis has no unit, and is taken as time in seconds"};
  }
  if (!heading.quantity && factor == 1.0) return as_wavelengths(1);
  return {.doubt = "the axis has no unit, and is taken as plain numbers"};
}

/// The header's unit, unless the heading or the numbers show that it speaks of something else.
std::optional<ColumnUnit> unit_from_header(const Heading& heading, const ColumnTrend& trend,
                                           const TableSettings& settings) {
  constexpr double highest_analysed_thz = 900;  // 333 nm.
  if (settings.shown_as_frequency && trend.high < highest_analysed_thz) return ColumnUnit{"Hz", 1e12};
  const std::optional<ColumnUnit>& unit = settings.axis_unit;
  if (!unit || (heading.names_axis() && heading.quantity != axis_kind_of(*unit))) return std::nullopt;
  if (!settings.span) return unit;
  // A sweep may stop short or overshoot, but not miss its span altogether.
  const auto [low, high] = std::minmax(settings.span->first, settings.span->last);
  return trend.low <= high && trend.high >= low ? unit : std::nullopt;
}

}  // namespace

AxisScale column_scale(const Heading& heading, const ColumnTrend& trend, const TableSettings& settings) {
  if (settings.axis_step && trend.counts_rows() && !heading.names_axis()) return stated_scale(settings);
  const std::optional<ColumnUnit> unit =
      heading.unit ? heading.unit : unit_from_header(heading, trend, settings);
  if (!unit || !axis_kind_of(*unit)) return scale_without_unit(heading, trend);
  const bool optical =
      is_optical_wavelength(trend.low * unit->factor) && is_optical_wavelength(trend.high * unit->factor);
  if (unit->base == "m" && !heading.quantity && !optical) {
    return {.doubt = "the axis is a length but no wavelength of light, and is taken as plain numbers"};
  }
  return {*axis_kind_of(*unit), unit->factor};
}

AxisScale stated_scale(const TableSettings& settings) {
  const ColumnUnit unit = settings.axis_unit.value_or(ColumnUnit{"s"});
  if (!settings.axis_step) return {};
  return {axis_kind_of(unit).value_or(AxisKind::index), *settings.axis_step * unit.factor,
          settings.axis_start.value_or(0) * unit.factor};
}

std::optional<AxisScale> scale_of_span(const TableSettings& settings, const std::optional<ColumnUnit>& unit,
                                       double first_row, double last_row) {
  if (!settings.span || settings.axis_step) return std::nullopt;
  const SweepSpan& span = *settings.span;
  const double points = span.points.value_or(last_row - first_row + 1);
  if (points < 2 || last_row - first_row >= points) return std::nullopt;
  const double factor = unit.value_or(ColumnUnit{}).factor;
  const double step = (span.last - span.first) / (points - 1);
  AxisScale scale{AxisKind::index, step * factor, (span.first - first_row * step) * factor};
  if (unit) scale.kind = axis_kind_of(*unit).value_or(AxisKind::index);
  if (scale.kind == AxisKind::index) scale.doubt = "the header gives the ends of the axis but not their unit";
  return scale;
}

}  // namespace etalon
