#include "synth/files/trace/missing_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

std::size_t count_readings(const std::vector<double>& values) {
  return static_cast<std::size_t>(std::ranges::count_if(values, [](double v) { return std::isfinite(v); }));
}

/// Leaving these rows out would cut the tips off the resonances, and hide that they were clipped.
void clip_over_range(Channel& channel, std::vector<std::string>& warnings) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const double value : channel.values) {
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  std::size_t clipped = 0;
  for (double& value : channel.values) {
    if (!std::isinf(value) || low > high) continue;
    value = value > 0 ? (channel.clip_high = high) : (channel.clip_low = low);
    ++clipped;
  }
  if (clipped == 0) return;
  warnings.push_back(
      fmt::format("'{}' is over range in {} of its samples, which count as clipped; use a wider range",
                  channel.name, clipped));
}

/// Those with under a quarter of the fullest one's readings, which would take most rows with them.
void leave_out_sparse_channels(Trace& trace) {
  std::size_t fullest = 0;
  for (const Channel& channel : trace.channels) fullest = std::max(fullest, count_readings(channel.values));
  std::erase_if(trace.channels, [&](const Channel& channel) {
    const std::size_t readings = count_readings(channel.values);
    if (readings > 0 && 4 * readings >= fullest) return false;
    trace.warnings.push_back(fmt::format("left out the channel '{}', which has a reading in {} of {} rows",
                                         channel.name, readings, trace.samples()));
    return true;
  });
}

void leave_out_incomplete_rows(Trace& trace) {
  const std::size_t rows = trace.samples();
  std::size_t kept = 0;
  std::size_t first_missing = rows;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto read = [row](const Channel& channel) { return std::isfinite(channel.values[row]); };
    if (!std::isfinite(trace.axis[row]) || !std::ranges::all_of(trace.channels, read)) {
      first_missing = std::min(first_missing, row);
      continue;
    }
    trace.axis[kept] = trace.axis[row];
    for (Channel& channel : trace.channels) channel.values[kept] = channel.values[row];
    ++kept;
  }
  if (kept == rows) return;
  trace.axis.resize(kept);
  for (Channel& channel : trace.channels) channel.values.resize(kept);
  trace.warnings.push_back(
      fmt::format("left out {} of {} rows for want of a reading, the first being row {} of the data",
                  rows - kept, rows, first_missing + 1));
}

}  // namespace

void leave_out_missing_readings(Trace& trace, const std::string& name) {
  const auto whole = [](const std::vector<double>& values) {
    return count_readings(values) == values.size();
  };
  if (!whole(trace.axis) || !std::ranges::all_of(trace.channels, whole, &Channel::values)) {
    for (Channel& channel : trace.channels) clip_over_range(channel, trace.warnings);
    leave_out_sparse_channels(trace);
    leave_out_incomplete_rows(trace);
  }
  if (trace.channels.empty() || trace.axis.empty()) {
    throw InputError(fmt::format(
        "{} has no row with a reading in every channel; switch the channels on and export again", name));
  }
}

}  // namespace etalon
