#include "daemon/scan/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/scan/detector_merge.hpp"
#include "daemon/scan/diagnosis.hpp"
#include "daemon/scan/gain.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// These, and the bounds in check_record(), lie far outside what any scope gives. They stop a damaged file.
constexpr double least_samples_in_a_period = 8;
constexpr double most_records_in_a_period = 100;

void check_record(const Record& record, std::string_view name) {
  const double duration_s = static_cast<double>(record.codes.size()) * record.interval_s;
  // Written so that NaN is refused.
  const bool sensible = record.codes.size() >= 16 && record.clip_low_code < record.clip_high_code &&
                        record.volts_per_code > 1e-15 && record.volts_per_code < 1e3 &&
                        std::abs(record.volts_at_code_zero) < 1e6 && record.interval_s > 1e-15 &&
                        duration_s < 1e6 && std::abs(record.start_s) < 1e6;
  if (sensible) return;
  throw InputError(fmt::format(
      "the scan's {} record has {} points, {} s apart, of {} V a code, which cannot be right; scan again",
      name, record.codes.size(), record.interval_s, record.volts_per_code));
}

void check_raw_scan(const RawScan& raw) {
  if (raw.captures.empty()) throw InputError("the scan holds no capture; scan again");
  for (const Record& dark : raw.darks) check_record(dark, "dark");
  for (const Capture& capture : raw.captures) {
    check_record(capture.detector, "detector");
    if (capture.ramp) check_record(*capture.ramp, "ramp");
    if (capture.reference) check_record(*capture.reference, "reference");
    if (capture.reflected) check_record(*capture.reflected, "reflected");
    const double period_samples = 1 / (raw.ramp_frequency_hz * capture.detector.interval_s);
    const auto record_samples = static_cast<double>(capture.detector.codes.size());
    if (period_samples >= least_samples_in_a_period &&
        period_samples <= most_records_in_a_period * record_samples) {
      continue;
    }
    throw InputError(
        fmt::format("the scan's ramp of {} Hz does not fit its records; scan again", raw.ramp_frequency_hz));
  }
}

/// Of the widest range, the capture nearest in time to all the others.
const Capture& choose_base(const RawScan& raw, const Gain& widest) {
  const Capture* const middle = &raw.captures[(raw.captures.size() - 1) / 2];
  return *std::ranges::min(widest.captures, {},
                           [&](const Capture* capture) { return std::abs(capture - middle); });
}

void diagnose(MergedScan& merged, const Gain& widest, double slopes) {
  for (const Channel& channel : merged.trace.channels) {
    if (auto problem = find_clipping(channel)) merged.problems.push_back(*problem);
  }
  Channel& detector = merged.trace.channels.front();
  if (!shows_light(detector.values, widest.noise_v)) {
    merged.problems.push_back(no_light_error("detector"));
    return;
  }
  const auto level_v = find_saturation_v(detector.values, widest.noise_v, slopes);
  if (level_v && !find_clipping(detector)) {
    merged.problems.push_back(saturation_error(*level_v));
    detector.clip_high = *level_v;
  }
  if (auto problem = find_too_few_samples(detector.values, widest.noise_v)) {
    merged.problems.push_back(*problem);
  }
}

}  // namespace

Channel channel_on(const Record& grid, const Record& record, std::string name) {
  Channel channel{.name = std::move(name),
                  .unit = "V",
                  .values = std::vector<double>(grid.codes.size()),
                  .clip_low = record.volts(record.clip_low_code),
                  .clip_high = record.volts(record.clip_high_code)};
  const auto last = static_cast<double>(record.codes.size() - 1);
  for (std::size_t i = 0; i < channel.values.size(); ++i) {
    const double index = std::clamp((grid.time_s(i) - record.start_s) / record.interval_s + 0.5, 0.0, last);
    channel.values[i] = record.volts(record.codes[static_cast<std::size_t>(index)]);
  }
  return channel;
}

MergedScan merge_scan(const RawScan& raw) {
  check_raw_scan(raw);
  const std::vector<Gain> gains = sort_into_gains(raw);
  const Capture& base = choose_base(raw, gains.front());
  const Record& grid = base.detector;

  MergedScan merged;
  Trace& trace = merged.trace;
  trace.axis_kind = AxisKind::time_s;
  trace.axis.resize(grid.codes.size());
  for (std::size_t i = 0; i < trace.axis.size(); ++i) trace.axis[i] = grid.time_s(i);
  trace.channels.push_back(merge_detector(gains, base, raw.ramp_frequency_hz, trace.warnings));
  // Not averaged: the other sweeps were moved onto the base's resonances, so only its own fringes fit them.
  if (base.ramp) trace.channels.push_back(channel_on(grid, *base.ramp, "ramp"));
  if (base.reference) trace.channels.push_back(channel_on(grid, *base.reference, "reference"));
  if (base.reflected) trace.channels.push_back(channel_on(grid, *base.reflected, "reflected"));

  diagnose(merged, gains.front(), 2 * (trace.axis.back() - trace.axis.front()) * raw.ramp_frequency_hz);
  for (const SignalError& problem : merged.problems) trace.warnings.emplace_back(problem.what());
  return merged;
}

}  // namespace etalon
