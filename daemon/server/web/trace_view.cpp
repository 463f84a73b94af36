#include "daemon/server/web/trace_view.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <span>

namespace etalon {
namespace {

using nlohmann::ordered_json;

/// Samples from `first` up to, but without, `end`.
struct SampleRange {
  std::size_t first = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - first; }
};

/// A little more than one FSR, on one slope.
SampleRange round_passband(const FittedCurve& curve, const Outlook& outlook) {
  constexpr double reach_fsrs = 0.6;
  const std::vector<std::size_t> entries =
      entries_near(curve, outlook.centre_hz, reach_fsrs * outlook.band.fsr_hz);
  if (entries.empty()) return {};
  return {curve.samples[entries.front()], curve.samples[entries.back()] + 1};
}

SampleRange round_tallest_peak(const std::vector<double>& values) {
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(values) - values.begin());
  constexpr std::size_t reaches_in_a_trace = 25;  // The window is then about an FSR of the paper's design.
  const std::size_t reach = values.size() / reaches_in_a_trace + 1;
  return {peak - std::min(peak, reach), std::min(peak + reach, values.size())};
}

SampleRange samples_in(const ScanResult& scan, const Channel& signal, const TraceWindow& window) {
  if (window.passband) {
    const bool known = scan.analysis && scan.analysis->outlook;
    const SampleRange range =
        known ? round_passband(scan.analysis->fit.curve, *scan.analysis->outlook) : SampleRange{};
    return range.size() > 1 ? range : round_tallest_peak(signal.values);
  }
  // One sample beyond each edge, so that the line reaches it.
  const std::vector<double>& time_s = scan.trace.axis;
  const auto first =
      std::ranges::upper_bound(time_s, window.from_s.value_or(time_s.front())) - time_s.begin();
  const auto last = std::ranges::lower_bound(time_s, window.to_s.value_or(time_s.back())) - time_s.begin();
  const std::size_t start = static_cast<std::size_t>(std::max<std::ptrdiff_t>(first - 1, 0));
  return {start, std::clamp(static_cast<std::size_t>(last) + 1, start + 1, time_s.size())};
}

/// The lowest and the highest value, in the order that they come. Null where there is none.
std::pair<ordered_json, ordered_json> extremes(std::span<const double> values) {
  if (values.empty()) return {};
  const auto [lowest, highest] = std::ranges::minmax_element(values);
  return {*std::min(lowest, highest), *std::max(lowest, highest)};
}

std::span<const double> model_within(const FittedCurve& curve, SampleRange range) {
  const auto first = std::ranges::lower_bound(curve.samples, range.first) - curve.samples.begin();
  const auto end = std::ranges::lower_bound(curve.samples, range.end) - curve.samples.begin();
  return {curve.model.begin() + first, curve.model.begin() + end};
}

ordered_json rows_of(const Trace& trace, const Channel& signal, const FittedCurve& curve, SampleRange range,
                     std::size_t columns) {
  ordered_json rows = ordered_json::array();
  const std::size_t step = (range.size() + columns - 1) / columns;
  for (std::size_t first = range.first; first < range.end; first += step) {
    const SampleRange column{first, std::min(first + step, range.end)};
    const auto measured = extremes(std::span(signal.values).subspan(first, column.size()));
    const auto fitted = extremes(model_within(curve, column));
    rows.push_back(ordered_json::array({trace.axis[first], measured.first, fitted.first}));
    if (column.size() > 1) {
      rows.push_back(ordered_json::array({trace.axis[column.end - 1], measured.second, fitted.second}));
    }
  }
  return rows;
}

/// Where the trace is quietest. Most of it lies between resonances, so neighbours differ mostly by noise.
double noise_of(const Channel& signal) {
  if (!signal.sigmas.empty()) return std::ranges::min(signal.sigmas);
  const std::vector<double>& values = signal.values;
  const double steps = std::transform_reduce(values.begin() + 1, values.end(), values.begin(), 0.0,
                                             std::plus(), [](double a, double b) { return std::abs(a - b); });
  return steps / static_cast<double>(values.size());
}

}  // namespace

ordered_json trace_view(const ScanResult& scan, const TraceWindow& window) {
  const Channel& signal = find_channel(scan.trace, scan.analysis ? scan.analysis->request.fit.signal : "1");
  if (signal.values.empty()) return nullptr;
  static const FittedCurve unfitted;
  const FittedCurve& curve = scan.analysis ? scan.analysis->fit.curve : unfitted;
  const SampleRange range = samples_in(scan, signal, window);
  const std::vector<double>& time_s = scan.trace.axis;
  const double dark = std::reduce(curve.offset.begin(), curve.offset.end()) /
                      static_cast<double>(std::max<std::size_t>(curve.offset.size(), 1));
  return {{"job", scan.job},
          {"whole_s", {time_s.front(), time_s.back()}},
          {"window_s",
           {window.from_s.value_or(time_s[range.first]), window.to_s.value_or(time_s[range.end - 1])}},
          {"dark", dark},
          {"noise", noise_of(signal)},
          {"peak", std::ranges::max(signal.values)},
          {"rows", rows_of(scan.trace, signal, curve, range, window.columns)}};
}

}  // namespace etalon
