#include "daemon/scan/slope_trace.hpp"

#include <cmath>
#include <numeric>

#include "daemon/scan/merge.hpp"

namespace etalon {
namespace {

/// On each side of the middle, in periods. A slope has 0.25, and a trigger's level may be out by 0.02.
constexpr double slope_reach = 0.22;
/// The ramp is read this far on each side of the trigger.
constexpr double ramp_reach = 0.2;
constexpr double rate_tolerance = 0.1;

std::optional<std::size_t> index_at(const Record& record, double time_s) {
  const double index = std::round((time_s - record.start_s) / record.interval_s);
  if (!(index >= 0) || index > static_cast<double>(record.codes.size())) return std::nullopt;
  return static_cast<std::size_t>(index);
}

/// When the ramp crosses its middle, from the means before and after the trigger. Noise moves the trigger
/// itself by megahertz of the sweep.
std::optional<double> middle_of_rise_s(const Record& record, const Ramp& ramp) {
  const auto first = index_at(record, -ramp_reach / ramp.frequency_hz);
  const auto end = index_at(record, ramp_reach / ramp.frequency_hz);
  if (!first || !end || *end < *first + 2) return std::nullopt;
  const std::size_t half = (*end - *first) / 2;
  const auto mean_v = [&](std::size_t from) {
    return record.volts(std::accumulate(&record.codes[from], &record.codes[from] + half, 0.0) /
                        static_cast<double>(half));
  };
  const double early_v = mean_v(*first);
  const double late_v = mean_v(*first + half);
  const double rate_v_per_s = (late_v - early_v) / (static_cast<double>(half) * record.interval_s);
  if (std::abs(rate_v_per_s / (2 * ramp.amplitude_vpp * ramp.frequency_hz) - 1) > rate_tolerance)
    return std::nullopt;
  return record.time_s(*first + half) + (ramp.offset_v - (early_v + late_v) / 2) / rate_v_per_s;
}

}  // namespace

std::optional<Trace> slope_trace(const Capture& capture, const Ramp& ramp, double dark_v) {
  const std::optional<double> middle_s = middle_of_rise_s(capture.ramp.value(), ramp);
  if (!middle_s) return std::nullopt;
  const Record& whole = capture.detector;
  const double reach_s = slope_reach / ramp.frequency_hz;
  const auto first = index_at(whole, *middle_s - reach_s);
  const auto count = static_cast<std::size_t>(2 * reach_s / whole.interval_s);
  if (!first || *first + count > whole.codes.size()) return std::nullopt;

  const Record grid{.codes = std::vector<std::uint16_t>(count),
                    .start_s = whole.time_s(*first),
                    .interval_s = whole.interval_s};
  Trace trace{.axis_kind = AxisKind::time_s, .axis = std::vector<double>(count)};
  for (std::size_t i = 0; i < count; ++i) trace.axis[i] = grid.time_s(i) - *middle_s;
  Channel& detector = trace.channels.emplace_back(channel_on(grid, whole, "detector"));
  for (double& value : detector.values) value -= dark_v;
  detector.clip_low -= dark_v;
  detector.clip_high -= dark_v;
  if (capture.reference) trace.channels.push_back(channel_on(grid, *capture.reference, "reference"));
  if (capture.reflected) trace.channels.push_back(channel_on(grid, *capture.reflected, "reflected"));
  return trace;
}

}  // namespace etalon
