#include "synth/fit/report/effect_sizes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// Jitter under this share of a line's width cannot be told from the noise of the reference or the lines.
constexpr double least_jitter_linewidths = 0.1;
/// A lag is reported where it is known to a third, and a compression where it is three sigmas from none.
constexpr double significant_sigmas = 3;
/// Less than a drift of 0.2 mK/s is no news.
constexpr double least_drift_rad_per_s = 0.01;

std::string rounded(double value, std::string_view unit) { return format_quantity(value, unit, 2); }

Effect mains_effect(const Record& record, double frequency_hz, double amplitude_hz) {
  if (!record.timed) {
    return {"mains",
            fmt::format("{} of hum in the laser's frequency", rounded(amplitude_hz, "Hz")),
            {{"amplitude_hz", amplitude_hz}}};
  }
  return {"mains",
          fmt::format("{} at {:.0f} Hz", rounded(amplitude_hz, "Hz"), frequency_hz),
          {{"amplitude_hz", amplitude_hz}, {"frequency_hz", frequency_hz}}};
}

/// Adds the tones that the reference shows in the laser's frequency, and returns the rms of what is left.
double add_mains_of_reference(const Record& record, const Segment& segment, std::vector<Effect>& effects) {
  if (!segment.measured || segment.measured->fluctuation_hz.values.empty()) return 0;
  const Profile& fluctuation = segment.measured->fluctuation_hz;
  std::vector<double> rest_hz = fluctuation.values;
  const double step_s = fluctuation.step * record.sample_s;
  for (const numerics::Tone& tone : numerics::find_tones(rest_hz)) {
    effects.push_back(mains_effect(record, tone.rate_rad / two_pi / step_s, std::abs(tone.amplitude)));
    numerics::add_tone({tone.rate_rad, -tone.amplitude}, rest_hz);
  }
  return numerics::rms(rest_hz);
}

void add_laser(const Record& record, const Refined& refined, double stretch, std::vector<Effect>& effects) {
  const Model& model = refined.model;
  const double followed_hz =
      add_mains_of_reference(record, record.segments[model.sweeps.front().segment], effects);

  const double jitter_hz = std::hypot(followed_hz, refined.finest().misfits().front().jitter_hz,
                                      model.distortions.front().blur_hz()) /
                           stretch;
  if (jitter_hz < least_jitter_linewidths * model.narrowest_hz()) return;
  effects.insert(
      effects.begin(),
      {"jitter",
       fmt::format("{} of {}", rounded(jitter_hz, "Hz"),
                   record.source == AxisSource::spectrum ? "blur and error in the axis" : "jitter"),
       {{"rms_hz", jitter_hz}}});
}

Effect hum_effect(const Record& record, std::size_t detector, double frequency_hz, double amplitude) {
  const double share = amplitude / record.detectors[detector].range;
  Effect effect{"hum",
                fmt::format("{:.2g} % of hum{} on {}", 100 * share,
                            record.timed ? fmt::format(" at {:.0f} Hz", frequency_hz) : "",
                            record.detectors[detector].channel->name),
                {{"share", share}}};
  if (record.timed) effect.sizes.emplace_back("frequency_hz", frequency_hz);
  return effect;
}

void add_tone_effects(const Record& record, const Model& model, double stretch,
                      std::vector<Effect>& effects) {
  for (const Tone& tone : model.tones) {
    if (tone.kind == Tone::Kind::mains) {
      effects.push_back(mains_effect(record, tone.frequency.value, tone.amplitude() / stretch));
    } else if (tone.kind == Tone::Kind::hum) {
      effects.push_back(hum_effect(record, tone.detector, tone.frequency.value, tone.amplitude()));
    } else {
      const double apart_m = tone.frequency.value * stretch * speed_of_light_m_per_s / 2;
      effects.push_back(
          {"ripple",
           fmt::format("{:.2g} % of ripple on {}, from a stray cavity of {} optical", 100 * tone.amplitude(),
                       record.detectors[tone.detector].channel->name, rounded(apart_m, "m")),
           {{"share", tone.amplitude()}, {"optical_length_m", apart_m}}});
    }
  }
  for (const numerics::Tone& tone : record.detectors.front().hum) {
    effects.push_back(
        hum_effect(record, 0, tone.rate_rad / two_pi / record.sample_s, std::abs(tone.amplitude)));
  }
}

void add_distortions(const Record& record, const Model& model, const Measurement& measurement,
                     std::vector<Effect>& effects) {
  for (std::size_t d = 0; d < model.distortions.size() && model.distortions[d].compression.is_free(); ++d) {
    const std::string& name = record.detectors[d].channel->name;
    if (record.timed && significant_sigmas * measurement.lag_sigmas[d] < 1) {
      const double lag_s = record.sample_s * std::exp(model.distortions[d].log_lag_samples.value);
      effects.push_back(
          {"lag", fmt::format("a lag of {} on {}", rounded(lag_s, "s"), name), {{"time_constant_s", lag_s}}});
    }
    const double share = model.distortions[d].compression.value;
    if (std::abs(share) > significant_sigmas * measurement.compression_sigmas[d]) {
      effects.push_back({"compression",
                         fmt::format("{:.0f} % of compression on {}", 100 * share, name),
                         {{"share", share}}});
    }
  }
}

void add_cavity_effects(const Record& record, const Model& model, std::vector<Effect>& effects) {
  for (std::size_t m = 0; m < model.size() && model.is_birefringent(); ++m) {
    // A half turn only moves the phase.
    const double size_rad = std::abs(std::remainder(retardance_rad(model.cavities[m]), std::numbers::pi));
    effects.push_back({"birefringence",
                       fmt::format("{:.2f} rad of birefringence in cavity {}", size_rad, m + 1),
                       {{"cavity", real(m + 1)}, {"retardance_rad", size_rad}}});
  }
  double fastest = 0;
  for (const Cavity& cavity : model.cavities)
    fastest = std::max(fastest, std::abs(cavity.drift_rad_per_s.value));
  if (record.timed && fastest > least_drift_rad_per_s) {
    effects.push_back(
        {"drift", fmt::format("a drift of up to {:.2g} rad/s", fastest), {{"rate_rad_per_s", fastest}}});
  }
}

void add_grating_effects(const Task& task, const Model& model, double stretch, std::vector<Effect>& effects) {
  if (!model.has_gratings()) return;
  const double length_m = grating_length_m(task, model);
  effects.push_back({"grating_length",
                     fmt::format("gratings that act as uniform ones of {}", rounded(length_m, "m")),
                     {{"length_m", length_m}}});
  for (std::size_t i = 0; i < model.mirrors.size(); ++i) {
    const double centre_hz = model.mirrors[i].centre_hz.value / stretch;
    effects.push_back({"grating_centre",
                       fmt::format("grating {} centred at {:+.1f} GHz", i + 1, centre_hz / 1e9),
                       {{"grating", real(i + 1)}, {"detuning_hz", centre_hz}}});
  }
}

void add_broadband_effects(const Model& model, std::vector<Effect>& effects) {
  if (model.broadband.logit.empty()) return;
  // The odd terms of a Legendre series are what differs between its ends.
  const std::vector<Parameter>& log_gain = model.sweeps.front().levels.front().log_gain;
  double across = 0;
  for (std::size_t degree = 1; degree < log_gain.size(); degree += 2) across += 2 * log_gain[degree].value;
  const double envelope_db = std::abs(decibels(std::exp(across)));
  effects.push_back({"envelope",
                     fmt::format("a source that changes by {:.0f} dB from end to end", envelope_db),
                     {{"change_db", envelope_db}}});
  const double factor = std::exp(2 * std::abs(model.broadband.logit.front().value));
  effects.push_back({"mirror_slope",
                     fmt::format("mirrors that leak {:.1f} times as much at one end", factor),
                     {{"factor", factor}}});
}

}  // namespace

std::vector<Effect> describe_effects(const Task& task, const Refined& refined,
                                     const Measurement& measurement) {
  std::vector<Effect> effects;
  add_laser(task.record, refined, measurement.stretch, effects);
  add_tone_effects(task.record, refined.model, measurement.stretch, effects);
  add_distortions(task.record, refined.model, measurement, effects);
  add_cavity_effects(task.record, refined.model, effects);
  add_grating_effects(task, refined.model, measurement.stretch, effects);
  add_broadband_effects(refined.model, effects);
  if (const double share = refined.finest().misfits().front().relative; share > notable_misfit) {
    effects.push_back({"misfit",
                       fmt::format("{:.0f} % of each line's light unexplained", 100 * share),
                       {{"share", share}}});
  }
  return effects;
}

}  // namespace etalon::fit
