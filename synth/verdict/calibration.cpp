#include "synth/verdict/calibration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "synth/measure/slopes.hpp"
#include "synth/model/input_error.hpp"
#include "synth/numerics/series.hpp"

namespace etalon {
namespace {

/// Settings are the same where they differ by no more than a controller rounds them.
constexpr double same_current_a = 1e-5;
constexpr double same_temperature_c = 0.005;
/// A ramp's may differ by this share where they were set, and by this where one was read off a channel.
constexpr double same_set_ramp_share = 1e-6;
constexpr double same_measured_ramp_share = 2e-3;
/// The ramp's offset moves the span far less than its amplitude does, so it may differ this many times as
/// much.
constexpr double offset_leeway = 5;

template <typename Value>
[[noreturn]] void refuse_setting(std::string_view name, const std::optional<Value>& then,
                                 const std::optional<Value>& now) {
  const auto shown = [](const std::optional<Value>& value) {
    return value ? fmt::format("{}", *value) : "not known";
  };
  throw InputError(
      fmt::format("the calibration does not hold for this trace: {} was {} then and is {} now; scan at the "
                  "same settings (for an export, state them by the same flags), or calibrate again",
                  name, shown(then), shown(now)));
}

void require_same(std::string_view name, std::optional<double> then, std::optional<double> now,
                  double within) {
  if (then && now ? std::abs(*then - *now) > within : then != now) refuse_setting(name, then, now);
}

}  // namespace

SweepCalibration apply_calibration(const Calibration& calibration, const SweepSettings& settings) {
  const SweepSettings& then = calibration.settings;
  if (then.laser != settings.laser) refuse_setting("the laser", then.laser, settings.laser);
  require_same("current_a", then.current_a, settings.current_a, same_current_a);
  require_same("temperature_c", then.temperature_c, settings.temperature_c, same_temperature_c);
  const double ramp_share =
      then.ramp_measured || settings.ramp_measured ? same_measured_ramp_share : same_set_ramp_share;
  const double amplitude_vpp = then.ramp_amplitude_vpp.value_or(0);
  require_same("ramp_amplitude_vpp", then.ramp_amplitude_vpp, settings.ramp_amplitude_vpp,
               ramp_share * amplitude_vpp);
  require_same("ramp_offset_v", then.ramp_offset_v, settings.ramp_offset_v,
               offset_leeway * ramp_share * amplitude_vpp);
  require_same("ramp_frequency_hz", then.ramp_frequency_hz, settings.ramp_frequency_hz,
               ramp_share * then.ramp_frequency_hz.value_or(0));

  // A difference too small to refuse may still be real, and the span goes with the amplitude.
  const double amplitude_share = amplitude_vpp > 0 ? *settings.ramp_amplitude_vpp / amplitude_vpp - 1 : 0;
  const auto [span_hz, sigma_hz] = calibration.sweep;
  return {span_hz, std::hypot(sigma_hz, calibration.repeatability * span_hz, amplitude_share * span_hz)};
}

SweepSettings measure_ramp_settings(const Trace& trace, const Channel& ramp) {
  const std::vector<Slope> slopes = find_slopes(ramp.values);
  double amplitude = 0;
  double offset = 0;
  double duration_s = 0;
  double count = 0;
  for (std::size_t i = 1; i + 1 < slopes.size(); ++i) {  // The record's ends cut the first and the last.
    const auto values = std::span(ramp.values).subspan(slopes[i].begin, slopes[i].samples());
    const std::size_t half = values.size() / 2;
    if (half == 0) continue;
    // The means of a straight slope's halves lie half its swing apart.
    amplitude += 2 * std::abs(numerics::mean(values.first(half)) - numerics::mean(values.last(half)));
    offset += numerics::mean(values);
    duration_s += trace.axis[slopes[i].end] - trace.axis[slopes[i].begin];
    ++count;
  }
  if (count == 0) return {};
  SweepSettings settings{
      .ramp_amplitude_vpp = amplitude / count, .ramp_offset_v = offset / count, .ramp_measured = true};
  if (trace.axis_kind == AxisKind::time_s) settings.ramp_frequency_hz = count / (2 * duration_s);
  return settings;
}

}  // namespace etalon
