#include "synth/files/trace/table_axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/axis_scale.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/files/trace/column_trend.hpp"
#include "synth/files/trace/stray_stamps.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

void rescale(std::vector<double>& values, double factor, double offset = 0) {
  if (factor == 1 && offset == 0) return;
  // Dividing by 1000 is exact where multiplying by 0.001 is not.
  const double divisor = std::round(1 / factor);
  const bool divide = std::abs(divisor * factor - 1) < 1e-15;
  for (double& value : values) value = (divide ? value / divisor : value * factor) + offset;
}

/// "CH2" or "Ramp (V)": a sweep of one slope would otherwise pass for an axis.
bool heads_channel(const Heading& heading) {
  const std::string name = lower_case(heading.name);
  return (heading.unit && !heading.axis_kind()) || name.starts_with("ch") || name.starts_with("ramp");
}

bool may_be_axis(const TableColumn& column) {
  return !column.is_channel &&
         (trend_of(column.values).runs_like_axis() || !find_stray_stamps(column.values).empty());
}

std::optional<std::size_t> axis_column(const Table& table) {
  const std::vector<TableColumn>& columns = table.columns;
  if (columns.size() < 2) return std::nullopt;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].heading.names_axis() && (i == 0 || may_be_axis(columns[i]))) {
      return i;
    }
  }
  const Heading& first = columns.front().heading;
  if (first.quantity == AxisKind::index && !first.unit) return 0;
  if (!heads_channel(first) && may_be_axis(columns.front())) return 0;
  return std::nullopt;
}

ColumnUnit given_unit(const std::string& axis_unit) {
  const std::optional<ColumnUnit> unit = read_unit(axis_unit);
  if (unit && axis_kind_of(*unit)) return *unit;
  throw InputError(
      fmt::format("--axis-unit {}: give a unit of time, wavelength or frequency, such as ms, nm or GHz, "
                  "or 'none' for a file without an axis",
                  printable(axis_unit)));
}

/// Some scopes print time with so few digits that many samples share one value.
bool spread_evenly(std::vector<double>& times) {
  const double step = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  double widest_gap = 0;
  double furthest = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (!std::isfinite(times[i])) return false;
    widest_gap = std::max(widest_gap, times[i] - times[i - 1]);
    furthest = std::max(furthest, std::abs(times[i] - times.front() - step * static_cast<double>(i)));
  }
  // Rounding moves no time by more than its last digit, which is the widest gap.
  constexpr double fewest_gaps = 8;
  constexpr double slack = 1.01;
  const bool rounded =
      widest_gap < (times.back() - times.front()) / fewest_gaps && furthest <= slack * widest_gap;
  if (!rounded) return false;
  for (std::size_t i = 1; i + 1 < times.size(); ++i) times[i] = times.front() + step * static_cast<double>(i);
  return true;
}

/// Drops the row numbers before the axis, and the copies of it that stand beside each further channel.
void drop_other_axes(Table& table, const TableColumn& axis, const std::string& name) {
  std::erase_if(table.columns, [&](const TableColumn& column) {
    if (column.position < axis.position) {
      const bool numbering = column.heading.name.empty() || column.heading.quantity == AxisKind::index;
      return numbering && trend_of(column.values).counts_rows();
    }
    const bool same_heading = column.heading.name == axis.heading.name;
    const bool second_block = same_heading && axis.heading.names_axis();
    if (!same_heading && !column.heading.names_axis()) return false;
    const double step =
        std::abs(axis.values.back() - axis.values.front()) / static_cast<double>(axis.values.size());
    const auto near = [step](double a, double b) { return !(std::abs(a - b) > step / 2); };
    if (std::ranges::equal(column.values, axis.values, near)) return &column != &table.columns.back();
    if (!second_block) return false;
    throw InputError(
        fmt::format("{}: columns {} and {} are both '{}' but differ; save channels that share an axis", name,
                    axis.position + 1, column.position + 1, axis.heading.name));
  });
}

void mend_stray_stamps(std::vector<double>& axis, std::vector<std::string>& warnings) {
  const std::vector<StrayStamp> strays = find_stray_stamps(axis);
  if (strays.empty()) return;
  warnings.push_back(fmt::format(
      "the axis is out of step in row {} of the data{}, where {:g} is taken as {:g}", strays.front().row + 1,
      strays.size() > 1 ? fmt::format(" and {} more", strays.size() - 1) : "", axis[strays.front().row],
      strays.front().due));
  for (const auto& [row, due] : strays) axis[row] = due;
}

/// Moves the column to the trace, and says how it is to be scaled.
AxisScale take_axis_column(Table& table, std::size_t index, const std::optional<ColumnUnit>& given,
                           const std::string& name, Trace& trace) {
  TableColumn axis = std::move(table.columns[index]);
  table.columns.erase(table.columns.begin() + static_cast<std::ptrdiff_t>(index));
  drop_other_axes(table, axis, name);
  mend_stray_stamps(axis.values, trace.warnings);
  const ColumnTrend trend = trend_of(axis.values);
  trace.axis = std::move(axis.values);
  trace.air_wavelengths = trace.air_wavelengths || axis.heading.in_air;

  const bool numbers_rows = trend.counts_rows() && !axis.heading.names_axis() &&
                            (trend.low <= 1 || axis.heading.quantity == AxisKind::index);
  if (const auto spanned = scale_of_span(table.settings, given ? given : table.settings.axis_unit,
                                         std::min(trend.low, 1.0), trend.high);
      spanned && numbers_rows) {
    return *spanned;
  }
  const AxisScale scale = given ? AxisScale{axis_kind_of(*given).value_or(AxisKind::index), given->factor}
                                : column_scale(axis.heading, trend, table.settings);
  if (scale.kind == AxisKind::time_s && trend.ties > 0 && trend.falls == 0 && spread_evenly(trace.axis)) {
    trace.warnings.emplace_back("times repeat for want of digits, and are spread evenly from first to last");
  }
  if (trend.falls > 0 && trend.rises > trend.falls && trend.runs_like_axis()) {
    trace.warnings.push_back(fmt::format("the axis restarts: there are {} segments", trend.falls + 1));
  }
  return scale;
}

/// Numbers the rows of a table that has no axis, and says how the header would have them scaled.
AxisScale number_rows(const Table& table, const std::optional<ColumnUnit>& given, const std::string& name,
                      Trace& trace) {
  const TableSettings& settings = table.settings;
  const std::size_t rows = table.columns.front().values.size();
  trace.axis.resize(rows);
  std::iota(trace.axis.begin(), trace.axis.end(), 0.0);
  const auto spanned =
      scale_of_span(settings, given ? given : settings.axis_unit, 0, static_cast<double>(rows - 1));
  if (spanned && settings.span->points.value_or(rows) == static_cast<double>(rows)) return *spanned;
  if (given) throw InputError(fmt::format("{} has one column, so no axis; leave out --axis-unit", name));
  if (!settings.axis_step && (table.expects_axis || settings.span)) {
    trace.warnings.emplace_back(settings.span
                                    ? "the rows are not as many as the header says, so they are only numbered"
                                    : "no array is an axis, so the samples are numbered");
  }
  return stated_scale(settings);
}

void take_axis(Table& table, const std::string& name, const std::string& axis_unit, Trace& trace) {
  const auto given =
      axis_unit.empty() || axis_unit == "none" ? std::nullopt : std::optional(given_unit(axis_unit));
  std::optional<std::size_t> index = axis_unit == "none" ? std::nullopt : axis_column(table);
  if (given && !index && table.columns.size() > 1 && !table.settings.span) index = 0;
  if (axis_unit == "none") table.expects_axis = false;
  trace.air_wavelengths = table.settings.air_wavelengths;
  const AxisScale scale =
      index ? take_axis_column(table, *index, given, name, trace) : number_rows(table, given, name, trace);
  trace.axis_kind = scale.kind;
  trace.air_wavelengths = trace.air_wavelengths && scale.kind == AxisKind::wavelength_m;
  rescale(trace.axis, scale.factor, scale.offset);
  if (!scale.doubt.empty()) trace.warnings.push_back(scale.doubt + "; name the unit with --axis-unit");
}

Channel channel_from(TableColumn& column, std::size_t index, const Table& table) {
  const TableSettings& settings = table.settings;
  Channel channel{.name = column.heading.name, .values = std::move(column.values)};
  if (channel.name.empty()) {
    const bool listed = settings.channel_names.size() == table.columns.size();
    channel.name = listed ? printable(settings.channel_names[index]) : fmt::format("channel {}", index + 1);
  } else if (column.numbered) {
    channel.name += fmt::format(" {}", index + 1);
  }
  std::optional<ColumnUnit> unit = column.heading.unit;
  if (!unit && settings.channel_units.size() == table.columns.size()) {
    unit = read_unit(settings.channel_units[index]);
  }
  if (!unit && settings.channel_units.size() == 1) unit = read_unit(settings.channel_units.front());
  if (!unit) unit = settings.level_unit;
  if (unit) {
    channel.unit = unit->base;
    rescale(channel.values, unit->factor);
  }
  return channel;
}

}  // namespace

Trace trace_from_table(Table table, const std::string& name, const std::string& axis_unit) {
  Trace trace{.warnings = std::move(table.warnings)};
  take_axis(table, name, axis_unit, trace);
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    trace.channels.push_back(channel_from(table.columns[i], i, table));
  }
  return trace;
}

}  // namespace etalon
