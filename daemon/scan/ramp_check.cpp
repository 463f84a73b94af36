#include "daemon/scan/ramp_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>
#include <numeric>

#include "daemon/scan/levels.hpp"
#include "daemon/scan/signal_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double amplitude_tolerance = 0.1;
constexpr double frequency_tolerance = 0.05;
constexpr double shape_tolerance = 0.025;  // Root mean square, over the amplitude. A sine gives 0.034.
constexpr double zero_error_v = 0.003;     // Allowed for the scope's own offset.

constexpr std::size_t outline_points = 500;
// Frequencies are tried to 8 % on either side, so that one beyond the tolerance is seen to be so.
constexpr double frequency_step_share = 0.0025;
constexpr int frequency_steps = 32;

/// A record as the means of equal stretches.
struct Outline {
  std::vector<double> volts;
  double start_s = 0;
  double step_s = 0;

  [[nodiscard]] double time_s(std::size_t i) const { return start_s + static_cast<double>(i) * step_s; }
};

Outline outline_of(const Record& record) {
  const std::size_t width = std::max<std::size_t>(record.codes.size() / outline_points, 1);
  Outline outline{.start_s = (record.time_s(0) + record.time_s(width - 1)) / 2,
                  .step_s = static_cast<double>(width) * record.interval_s};
  for (std::size_t i = 0; i + width <= record.codes.size(); i += width) {
    const double sum = std::accumulate(&record.codes[i], &record.codes[i] + width, 0.0);
    outline.volts.push_back(record.volts(sum / static_cast<double>(width)));
  }
  return outline;
}

/// From the phase of the fundamental, over exactly one period in the middle.
double top_of(const Outline& outline, double frequency_hz) {
  const auto count = static_cast<double>(outline.volts.size());
  const double mean_v = std::reduce(outline.volts.begin(), outline.volts.end()) / count;
  const double half_period_steps = 0.5 / (frequency_hz * outline.step_s);
  std::complex<double> sum;
  for (std::size_t i = 0; i < outline.volts.size(); ++i) {
    const double from_middle = std::abs(static_cast<double>(i) - (count - 1) / 2);
    const double weight = std::clamp(half_period_steps - from_middle + 0.5, 0.0, 1.0);
    sum += weight * (outline.volts[i] - mean_v) *
           std::polar(1.0, 2 * std::numbers::pi * frequency_hz * outline.time_s(i));
  }
  return std::arg(sum) / (2 * std::numbers::pi * frequency_hz);
}

struct TriangleFit {
  Ramp ramp;
  double residual_v = std::numeric_limits<double>::infinity();
};

TriangleFit fit_triangle(const Outline& outline, double frequency_hz) {
  const double top_s = top_of(outline, frequency_hz);
  const auto count = static_cast<double>(outline.volts.size());
  double x = 0;  // Means of the unit triangle x, of the voltage y, and of their products.
  double y = 0;
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (std::size_t i = 0; i < outline.volts.size(); ++i) {
    const double unit = 0.5 - 2 * std::abs(std::remainder((outline.time_s(i) - top_s) * frequency_hz, 1.0));
    x += unit / count;
    y += outline.volts[i] / count;
    xx += unit * unit / count;
    xy += unit * outline.volts[i] / count;
    yy += outline.volts[i] * outline.volts[i] / count;
  }
  const double amplitude_v = (xy - x * y) / (xx - x * x);
  return {
      .ramp = {.frequency_hz = frequency_hz, .amplitude_vpp = amplitude_v, .offset_v = y - amplitude_v * x},
      .residual_v = std::sqrt(std::max(yy - y * y - amplitude_v * (xy - x * y), 0.0))};
}

TriangleFit fit_triangle_near(const Outline& outline, double frequency_hz) {
  TriangleFit best;
  for (int step = -frequency_steps; step <= frequency_steps; ++step) {
    const TriangleFit fit = fit_triangle(outline, frequency_hz * (1 + frequency_step_share * step));
    if (fit.residual_v < best.residual_v) best = fit;
  }
  return best;
}

std::string_view amplitude_remedy(double ratio) {
  if (std::abs(ratio / 2 - 1) < amplitude_tolerance) {
    return "the generator assumes a 50 ohm load that is not there, so set its load to high impedance";
  }
  if (std::abs(2 * ratio - 1) < amplitude_tolerance) {
    return "something on the cable is a 50 ohm load, so remove it or set generator.terminated";
  }
  return "check the generator's amplitude, and that the scope takes the ramp by a plain cable, "
         "not a x10 probe";
}

/// Anything fast that rides on the ramp is averaged out of the outline, so the record's swing must fit too.
bool is_triangle(const TriangleFit& fit, const Levels& levels, double frequency_hz) {
  constexpr double most_swing_amplitudes = 1.25;
  constexpr double noise_steps = 6;
  const double amplitude_v = fit.ramp.amplitude_vpp;
  return fit.residual_v < shape_tolerance * amplitude_v &&
         std::abs(fit.ramp.frequency_hz / frequency_hz - 1) <= frequency_tolerance &&
         levels.ceiling_v - levels.floor_v <
             most_swing_amplitudes * amplitude_v + noise_steps * levels.step_v &&
         levels.clipped_share() == 0;
}

/// Only chooses the words of a refusal.
bool is_steady(const Levels& levels, const Ramp& expected) {
  constexpr double most_swing_amplitudes = 0.25;
  constexpr double noise_steps = 4;
  return levels.ceiling_v - levels.floor_v <
         most_swing_amplitudes * expected.amplitude_vpp + noise_steps * levels.step_v;
}

[[noreturn]] void refuse_ramp(const std::string& what, std::string_view remedy) {
  throw SignalError(SignalFault::wrong_ramp, fmt::format("{}, so the laser was left off; {}", what, remedy));
}

}  // namespace

double ramp_top_s(const Record& record, double frequency_hz) {
  return top_of(outline_of(record), frequency_hz);
}

int count_turns(const Record& record, double frequency_hz, double clear_periods) {
  const double first = (record.start_s - ramp_top_s(record, frequency_hz)) * frequency_hz + clear_periods;
  const double length = record.span_s() * frequency_hz - 2 * clear_periods;
  return static_cast<int>(std::floor(2 * (first + length)) - std::floor(2 * first));
}

Ramp verify_ramp(const Record& record, const Ramp& expected) {
  const auto volts = [](double value) { return format_quantity(value, "V", 3); };
  const Levels levels = measure_levels(record);
  const TriangleFit fit = fit_triangle_near(outline_of(record), expected.frequency_hz);
  const bool triangle = is_triangle(fit, levels, expected.frequency_hz);
  if (!triangle && is_steady(levels, expected)) {
    refuse_ramp(fmt::format("the scope's ramp channel shows no ramp, only a steady {}", volts(levels.mean_v)),
                "check that the generator's output is on, and that it is wired to scope.ramp_channel");
  }
  if (!triangle) {
    refuse_ramp(
        fmt::format("the scope's ramp channel runs from {} to {}, and not as a triangle of {}",
                    volts(levels.floor_v), volts(levels.ceiling_v),
                    format_quantity(expected.frequency_hz, "Hz")),
        "set the generator to a ramp of that frequency with 50 % symmetry, without burst or modulation");
  }
  const double ratio = fit.ramp.amplitude_vpp / expected.amplitude_vpp;
  if (std::abs(ratio - 1) > amplitude_tolerance) {
    refuse_ramp(fmt::format("the ramp measures {} peak to peak on the scope instead of {}",
                            volts(fit.ramp.amplitude_vpp), volts(expected.amplitude_vpp)),
                amplitude_remedy(ratio));
  }
  if (std::abs(fit.ramp.offset_v - expected.offset_v) >
      amplitude_tolerance * expected.amplitude_vpp + zero_error_v) {
    refuse_ramp(fmt::format("the ramp is centred on {} on the scope instead of {}", volts(fit.ramp.offset_v),
                            volts(expected.offset_v)),
                "correct the generator's offset, or let the scope calibrate itself");
  }
  Ramp found = fit.ramp;
  found.terminated = expected.terminated;
  return found;
}

}  // namespace etalon
