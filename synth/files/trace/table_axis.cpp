#include "synth/files/trace/table_axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/stray_stamps.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// How a column moves from each reading to the next.
struct Progress {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t ties = 0;
  double least_rise = std::numeric_limits<double>::infinity();
  double least_fall = std::numeric_limits<double>::infinity();
  bool whole_numbers = true;

  /// One way throughout, but for a few restarts from segment to segment.
  [[nodiscard]] bool runs_like_axis() const {
    const std::size_t back = std::min(rises, falls);
    const std::size_t forward = std::max(rises, falls);
    if (back == 0) return forward > 0 && 100 * forward > ties;
    return forward > 3 * back && (rises < falls ? least_rise : least_fall) > (high - low) / 2;
  }
  [[nodiscard]] bool counts_rows() const {
    return whole_numbers && falls == 0 && ties == 0 && (rises == 0 || least_rise == 1);
  }
};

Progress progress_of(std::span<const double> values) {
  Progress progress;
  double previous = std::numeric_limits<double>::quiet_NaN();
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    progress.low = std::min(progress.low, value);
    progress.high = std::max(progress.high, value);
    progress.whole_numbers = progress.whole_numbers && value == std::floor(value);
    if (value > previous) {
      ++progress.rises;
      progress.least_rise = std::min(progress.least_rise, value - previous);
    } else if (value < previous) {
      ++progress.falls;
      progress.least_fall = std::min(progress.least_fall, previous - value);
    } else if (value == previous) {
      ++progress.ties;
    }
    previous = value;
  }
  return progress;
}

void rescale(std::vector<double>& values, double factor, double offset = 0) {
  if (factor == 1 && offset == 0) return;
  // Dividing by 1000 is exact where multiplying by 0.001 is not.
  const double divisor = std::round(1 / factor);
  const bool divide = std::abs(divisor * factor - 1) < 1e-15;
  for (double& value : values) value = (divide ? value / divisor : value * factor) + offset;
}

bool heads_axis(const Heading& heading) {
  return heading.axis_kind().value_or(AxisKind::index) != AxisKind::index;
}

/// "CH2" or "Ramp (V)": a sweep of one slope would otherwise pass for an axis.
bool heads_channel(const Heading& heading) {
  const std::string name = lower_case(heading.name);
  return (heading.unit && !heading.axis_kind()) || name.starts_with("ch") || name.starts_with("ramp");
}

bool may_be_axis(const TableColumn& column) {
  return !column.is_channel &&
         (progress_of(column.values).runs_like_axis() || !find_stray_stamps(column.values).empty());
}

std::optional<std::size_t> axis_column(const Table& table) {
  const std::vector<TableColumn>& columns = table.columns;
  if (columns.size() < 2) return std::nullopt;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (heads_axis(columns[i].heading) && (i == 0 || may_be_axis(columns[i]))) {
      return i;
    }
  }
  const Heading& first = columns.front().heading;
  if (first.quantity == AxisKind::index && !first.unit) return 0;
  if (!heads_channel(first) && may_be_axis(columns.front())) return 0;
  return std::nullopt;
}

struct AxisScale {
  AxisKind kind = AxisKind::index;
  double factor = 1;
  double offset = 0;
  std::string doubt;  ///< Why it had to be guessed, and what was.
};

AxisScale scale_without_unit(const Heading& heading, const Progress& progress) {
  if (!heading.unknown_unit.empty() && heading.quantity != AxisKind::index) {
    return {.doubt = fmt::format("the axis has the unknown unit '{}', and is taken as plain numbers",
                                 heading.unknown_unit)};
  }
  if (heading.quantity == AxisKind::time_s) return {AxisKind::time_s};
  const std::optional<double> factor = wavelength_factor(progress.low, progress.high);
  const auto as_wavelengths = [&progress](double metres) {
    return AxisScale{AxisKind::wavelength_m, metres, 0,
                     fmt::format("the wavelengths have no unit, and the least is taken as {:g} nm",
                                 progress.low * metres * 1e9)};
  };
  if (factor && heading.quantity == AxisKind::wavelength_m) return as_wavelengths(*factor);
  if (progress.counts_rows() && !heads_axis(heading)) return {};
  // A scope's record lasts seconds at most, and begins near its trigger.
  const double span = progress.high - progress.low;
  if (!heading.quantity && !progress.whole_numbers && span < 100 && std::abs(progress.low) < 10 * span) {
    return {.kind = AxisKind::time_s, .doubt = "the axis has no unit, and is taken as time in seconds"};
  }
  if (!heading.quantity && factor == 1.0) return as_wavelengths(1);
  return {.doubt = "the axis has no unit, and is taken as plain numbers"};
}

AxisScale stated_scale(const TableSettings& settings) {
  const ColumnUnit unit = settings.axis_unit.value_or(ColumnUnit{"s"});
  if (!settings.axis_step) return {};
  return {axis_kind_of(unit).value_or(AxisKind::index), *settings.axis_step * unit.factor,
          settings.axis_start.value_or(0) * unit.factor};
}

/// Takes row numbers to the axis that runs evenly between the ends of an analyser's sweep.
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

/// The header's unit, unless the heading or the numbers show that it speaks of something else.
std::optional<ColumnUnit> unit_from_header(const Heading& heading, const Progress& progress,
                                           const TableSettings& settings) {
  constexpr double highest_analysed_thz = 900;  // 333 nm.
  if (settings.shown_as_frequency && progress.high < highest_analysed_thz) return ColumnUnit{"Hz", 1e12};
  const std::optional<ColumnUnit>& unit = settings.axis_unit;
  if (!unit || (heads_axis(heading) && heading.quantity != axis_kind_of(*unit))) return std::nullopt;
  if (!settings.span) return unit;
  // A sweep may stop short or overshoot, but not miss its span altogether.
  const auto [low, high] = std::minmax(settings.span->first, settings.span->last);
  return progress.low <= high && progress.high >= low ? unit : std::nullopt;
}

AxisScale column_scale(const Heading& heading, const Progress& progress, const TableSettings& settings) {
  if (settings.axis_step && progress.counts_rows() && !heads_axis(heading)) return stated_scale(settings);
  const std::optional<ColumnUnit> unit =
      heading.unit ? heading.unit : unit_from_header(heading, progress, settings);
  if (!unit || !axis_kind_of(*unit)) return scale_without_unit(heading, progress);
  const bool optical = is_optical_wavelength(progress.low * unit->factor) &&
                       is_optical_wavelength(progress.high * unit->factor);
  if (unit->base == "m" && !heading.quantity && !optical) {
    return {.doubt = "the axis is a length but no wavelength of light, and is taken as plain numbers"};
  }
  return {*axis_kind_of(*unit), unit->factor};
}

ColumnUnit given_unit(const std::string& axis_unit) {
  const std::optional<ColumnUnit> unit = read_unit(axis_unit);
  if (unit && axis_kind_of(*unit)) return *unit;
  throw InputError(
      fmt::format("--axis-unit {}: give a unit of time, wavelength or frequency, such as ms, nm or GHz, or "
                  "'none' for a file without an axis",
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
  const bool rounded = widest_gap < (times.back() - times.front()) / 8 && furthest <= 1.01 * widest_gap;
  if (!rounded) return false;
  for (std::size_t i = 1; i + 1 < times.size(); ++i) times[i] = times.front() + step * static_cast<double>(i);
  return true;
}

/// Drops the row numbers before the axis, and the copies of it that stand beside each further channel.
void drop_other_axes(Table& table, const TableColumn& axis, const std::string& name) {
  std::erase_if(table.columns, [&](const TableColumn& column) {
    if (column.position < axis.position) {
      const bool numbering = column.heading.name.empty() || column.heading.quantity == AxisKind::index;
      return numbering && progress_of(column.values).counts_rows();
    }
    const bool same_heading = column.heading.name == axis.heading.name;
    const bool second_block = same_heading && heads_axis(axis.heading);
    if (!same_heading && !heads_axis(column.heading)) return false;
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
AxisScale take_axis_column(Table& table, std::size_t index, const std::optional<ColumnUnit>& told,
                           const std::string& name, Trace& trace) {
  TableColumn axis = std::move(table.columns[index]);
  table.columns.erase(table.columns.begin() + static_cast<std::ptrdiff_t>(index));
  drop_other_axes(table, axis, name);
  mend_stray_stamps(axis.values, trace.warnings);
  const Progress progress = progress_of(axis.values);
  trace.axis = std::move(axis.values);
  trace.air_wavelengths = trace.air_wavelengths || axis.heading.in_air;

  const bool numbers_rows = progress.counts_rows() && !heads_axis(axis.heading) &&
                            (progress.low <= 1 || axis.heading.quantity == AxisKind::index);
  if (const auto spanned = scale_of_span(table.settings, told ? told : table.settings.axis_unit,
                                         std::min(progress.low, 1.0), progress.high);
      spanned && numbers_rows) {
    return *spanned;
  }
  const AxisScale scale = told ? AxisScale{axis_kind_of(*told).value_or(AxisKind::index), told->factor}
                               : column_scale(axis.heading, progress, table.settings);
  if (scale.kind == AxisKind::time_s && progress.ties > 0 && progress.falls == 0 &&
      spread_evenly(trace.axis)) {
    trace.warnings.emplace_back("times repeat for want of digits, and are spread evenly from first to last");
  }
  if (progress.falls > 0 && progress.rises > progress.falls && progress.runs_like_axis()) {
    trace.warnings.push_back(fmt::format("the axis restarts: there are {} segments", progress.falls + 1));
  }
  return scale;
}

/// Numbers the rows of a table that has no axis, and says how the header would have them scaled.
AxisScale number_rows(const Table& table, const std::optional<ColumnUnit>& told, const std::string& name,
                      Trace& trace) {
  const TableSettings& settings = table.settings;
  const std::size_t rows = table.columns.front().values.size();
  trace.axis.resize(rows);
  std::iota(trace.axis.begin(), trace.axis.end(), 0.0);
  const auto spanned =
      scale_of_span(settings, told ? told : settings.axis_unit, 0, static_cast<double>(rows - 1));
  if (spanned && settings.span->points.value_or(rows) == static_cast<double>(rows)) return *spanned;
  if (told) throw InputError(fmt::format("{} has one column, so no axis; leave out --axis-unit", name));
  if (!settings.axis_step && (table.expects_axis || settings.span)) {
    trace.warnings.emplace_back(settings.span
                                    ? "the rows are not as many as the header says, so they are only numbered"
                                    : "no array is an axis, so the samples are numbered");
  }
  return stated_scale(settings);
}

void take_axis(Table& table, const std::string& name, const std::string& axis_unit, Trace& trace) {
  const auto told =
      axis_unit.empty() || axis_unit == "none" ? std::nullopt : std::optional(given_unit(axis_unit));
  std::optional<std::size_t> index = axis_unit == "none" ? std::nullopt : axis_column(table);
  if (told && !index && table.columns.size() > 1 && !table.settings.span) index = 0;
  if (axis_unit == "none") table.expects_axis = false;
  trace.air_wavelengths = table.settings.air_wavelengths;
  const AxisScale scale =
      index ? take_axis_column(table, *index, told, name, trace) : number_rows(table, told, name, trace);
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
