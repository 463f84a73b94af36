#include "synth/files/trace/table_axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "synth/files/text_decoder.hpp"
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

std::optional<std::size_t> axis_column(const Table& table) {
  const std::vector<TableColumn>& columns = table.columns;
  if (columns.size() < 2) return std::nullopt;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (heads_axis(columns[i].heading) && (i == 0 || progress_of(columns[i].values).runs_like_axis())) {
      return i;
    }
  }
  const Heading& first = columns.front().heading;
  if (first.quantity == AxisKind::index && !first.unit) return 0;
  if (!heads_channel(first) && progress_of(columns.front().values).runs_like_axis()) return 0;
  return std::nullopt;
}

/// Light has wavelengths of about a micrometre, so the numbers tell the unit.
std::optional<double> wavelength_factor(const Progress& progress) {
  for (const double factor : {1.0, 1e-6, 1e-9}) {
    if (progress.low * factor > 1e-7 && progress.high * factor < 5e-5) return factor;
  }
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
  if (const auto factor = wavelength_factor(progress); factor && heading.quantity == AxisKind::wavelength_m) {
    return {AxisKind::wavelength_m, *factor, 0,
            fmt::format("the wavelengths have no unit, and the least is taken as {:g} nm",
                        progress.low * *factor * 1e9)};
  }
  if (progress.counts_rows() && !heads_axis(heading)) return {};
  // A scope's record lasts seconds at most, and begins near its trigger.
  const double span = progress.high - progress.low;
  if (!heading.quantity && !progress.whole_numbers && span < 100 && std::abs(progress.low) < 10 * span) {
    return {.kind = AxisKind::time_s, .doubt = "the axis has no unit, and is taken as time in seconds"};
  }
  return {.doubt = "the axis has no unit, and is taken as plain numbers"};
}

AxisScale stated_scale(const TableSettings& settings) {
  const ColumnUnit unit = settings.axis_unit.value_or(ColumnUnit{"s"});
  if (!settings.axis_step) return {};
  return {axis_kind_of(unit).value_or(AxisKind::index), *settings.axis_step * unit.factor,
          settings.axis_start.value_or(0) * unit.factor};
}

AxisScale column_scale(const Heading& heading, const Progress& progress, const TableSettings& settings) {
  if (settings.axis_step && progress.counts_rows() && !heads_axis(heading)) return stated_scale(settings);
  const std::optional<ColumnUnit> unit = heading.unit ? heading.unit : settings.axis_unit;
  if (!unit || !axis_kind_of(*unit)) return scale_without_unit(heading, progress);
  const bool optical = progress.low * unit->factor > 1e-7 && progress.high * unit->factor < 5e-5;
  if (unit->base == "m" && !heading.quantity && !optical) {
    return {.doubt = "the axis is a length but no wavelength of light, and is taken as plain numbers"};
  }
  return {*axis_kind_of(*unit), unit->factor};
}

AxisScale given_scale(const std::string& axis_unit) {
  const std::optional<ColumnUnit> unit = read_unit(axis_unit);
  if (unit && axis_kind_of(*unit)) return {*axis_kind_of(*unit), unit->factor};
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

void take_axis(Table& table, const std::string& name, const std::string& axis_unit, Trace& trace) {
  const bool told = !axis_unit.empty() && axis_unit != "none";
  AxisScale scale = told ? given_scale(axis_unit) : stated_scale(table.settings);
  std::optional<std::size_t> index = axis_unit == "none" ? std::nullopt : axis_column(table);
  if (told && table.columns.size() < 2) {
    throw InputError(fmt::format("{} has one column, so no axis; leave out --axis-unit", name));
  }
  if (told && !index) index = 0;
  if (index) {
    TableColumn axis = std::move(table.columns[*index]);
    table.columns.erase(table.columns.begin() + static_cast<std::ptrdiff_t>(*index));
    drop_other_axes(table, axis, name);
    const Progress progress = progress_of(axis.values);
    if (!told) scale = column_scale(axis.heading, progress, table.settings);
    trace.axis = std::move(axis.values);
    if (scale.kind == AxisKind::time_s && progress.ties > 0 && progress.falls == 0 &&
        spread_evenly(trace.axis)) {
      trace.warnings.emplace_back(
          "times repeat for want of digits, and are spread evenly from first to last");
    }
    if (progress.falls > 0 && progress.rises > progress.falls && progress.runs_like_axis()) {
      trace.warnings.push_back(fmt::format("the axis restarts: there are {} segments", progress.falls + 1));
    }
  } else {
    trace.axis.resize(table.columns.front().values.size());
    std::iota(trace.axis.begin(), trace.axis.end(), 0.0);
  }
  trace.axis_kind = scale.kind;
  rescale(trace.axis, scale.factor, scale.offset);
  if (!scale.doubt.empty()) trace.warnings.push_back(scale.doubt + "; name the unit with --axis-unit");
}

Channel channel_from(TableColumn& column, std::size_t index, const Table& table) {
  const TableSettings& settings = table.settings;
  Channel channel{.name = column.heading.name, .values = std::move(column.values)};
  if (channel.name.empty()) {
    const bool listed = settings.channel_names.size() == table.columns.size();
    channel.name = listed ? printable(settings.channel_names[index]) : fmt::format("channel {}", index + 1);
  }
  std::optional<ColumnUnit> unit = column.heading.unit;
  if (!unit && settings.channel_units.size() == table.columns.size()) {
    unit = read_unit(settings.channel_units[index]);
  }
  if (!unit && settings.channel_units.size() == 1) unit = read_unit(settings.channel_units.front());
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
