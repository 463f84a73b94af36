#include "daemon/scan/gain.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "daemon/scan/levels.hpp"

namespace etalon {
namespace {

// No maker states these, so they are taken on the slow side: an overdriven amplifier keeps this share of
// the excess, and lets go of it with this time constant.
constexpr double recovery_share = 0.02;
constexpr double recovery_time_s = 1e-3;

// Records are of one range if their scaling agrees this well. A scope's next range differs by far more.
constexpr double same_gain_share = 1e-4;
constexpr double same_offset_share = 0.005;  // Of the range.

/// A dark record with more of its samples clipped gives no dark level.
constexpr double most_clipped_dark_share = 0.01;

constexpr double unknown_v = std::numeric_limits<double>::quiet_NaN();

bool same_range(const Record& a, const Record& b) {
  const double range_v = (a.clip_high_code - a.clip_low_code) * a.volts_per_code;
  return std::abs(a.volts_per_code / b.volts_per_code - 1) < same_gain_share &&
         std::abs(a.volts_at_code_zero - b.volts_at_code_zero) < same_offset_share * range_v;
}

void measure_gain(Gain& gain, const std::vector<Record>& darks) {
  const Record& first = gain.captures.front()->detector;
  const auto dark =
      std::ranges::find_if(darks, [&](const Record& record) { return same_range(record, first); });
  if (dark == darks.end()) {
    gain.noise_v = white_noise_v(first);
  } else {
    const Levels levels = measure_levels(*dark);
    gain.drowned = levels.clipped_share() > most_clipped_dark_share;
    gain.has_dark = !gain.drowned;
    gain.dark_v = gain.has_dark ? levels.mean_v : 0;
    gain.noise_v = std::max(levels.deviation_v, levels.step_v / std::sqrt(12.0));
  }
  gain.clip_low_v = first.volts(first.clip_low_code) - gain.dark_v;
  gain.clip_high_v = first.volts(first.clip_high_code) - gain.dark_v;
}

}  // namespace

std::vector<Gain> sort_into_gains(const RawScan& raw) {
  std::vector<Gain> gains;
  for (const Capture& capture : raw.captures) {
    auto gain = std::ranges::find_if(gains, [&](const Gain& known) {
      return same_range(known.captures.front()->detector, capture.detector);
    });
    if (gain == gains.end()) gain = gains.emplace(gain);
    gain->captures.push_back(&capture);
  }
  for (Gain& gain : gains) measure_gain(gain, raw.darks);
  std::ranges::sort(gains, std::greater(),
                    [](const Gain& gain) { return gain.clip_high_v - gain.clip_low_v; });
  return gains;
}

Sweep unclipped_volts(const Record& record, const Gain& gain) {
  Sweep sweep(record.codes.size());
  std::ranges::transform(record.codes, sweep.begin(), [&](std::uint16_t code) {
    return record.clipped(code) ? unknown_v : record.volts(code) - gain.dark_v;
  });
  return sweep;
}

void blank_recovery(Sweep& sweep, const Record& record, const Gain& gain, double peak_v) {
  const double decay = std::exp(-record.interval_s / recovery_time_s);
  const double worst_v = recovery_share * std::max(peak_v - gain.clip_high_v, 0.0);
  const double harmless_v = gain.noise_v / 2;
  double error_v = worst_v;  // Nothing is known of what came before the record.
  for (std::size_t i = 0; i < sweep.size(); ++i) {
    if (error_v > harmless_v) sweep[i] = unknown_v;
    if (record.codes[i] >= record.clip_high_code) {
      error_v += (1 - decay) * (worst_v - error_v);
    } else if (error_v > harmless_v / 100) {  // Further down it would only reach slow denormals.
      error_v *= decay;
    }
  }
}

}  // namespace etalon
