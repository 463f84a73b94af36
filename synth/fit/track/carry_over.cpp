#include "synth/fit/track/carry_over.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/fit/report/measurement.hpp"
#include "synth/fit/track/joint_fit.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

// All are assumed, and trade noise against the pace of learning.

/// A cavity is within this of its design, unless the light says otherwise.
constexpr double splice_sigma_m = 2e-3;
/// What a parameter may do between two slopes, as a share of its first sigma.
constexpr double change_share = 0.03;
/// The same for each term of a sweep that has no reference, as a share of the linear one: megahertz, as
/// jitter has.
constexpr double shape_change = 3e-4;
/// Like slopes have like errors, so what one has taught is partly forgotten.
constexpr double forgetting = 1.3;
/// In one polarisation, birefringence and phase look alike, so each move of a phase would be shared between
/// them. Birefringence does not move, so its sigma shrinks by this at each slope, down to that.
constexpr double birefringence_firming = 0.75;
constexpr double least_birefringence_sigma_rad = 0.002;
/// What a parameter may do between two slopes once many have been fitted together, as a share of its prior.
constexpr double settled_share = 0.003;
/// A diode's jitter, and the lag of a detector into a large load.
constexpr double usual_blur_hz = 0.7e6;
/// How far a phase may be from the forecast. The prior has heavy tails, so a knock is no obstacle.
constexpr double forecast_sigma_rad = 0.3;
/// Of the logarithm of the light's power.
constexpr double gain_sigma = 0.1;
/// How far a phase's rate during a slope may be, and by what share of that rate more.
constexpr double rate_sigma_rad_per_s = 0.03;
constexpr double rate_sigma_share = 0.2;

/// Less jitter and mains, which are not the same next time.
double middle_detuning_hz(const Record& record, const Sweep& sweep) {
  const Segment& segment = record.segments.front();
  const double middle = segment.samples.middle();
  return detuning_hz(record, sweep, middle) - segment.fluctuation_hz(middle);
}

/// One slope may not prove these effects, but many would bend the gratings to make up for their lack.
void allow_real_bench(const Task& task, Model& model) {
  if (!model.has_gratings() && has_room_for_gratings(model, task.fibre.group_index)) {
    allow_gratings(prior::usual_grating_length_m, prior::log_unknown_grating_length, task.fibre.group_index,
                   model);
  }
  if (!model.distortions.front().compression.is_free())
    allow_distortion(usual_blur_hz, hz_per_sample(task.record, model.sweeps.front()), model);
}

}  // namespace

Model adopted(const Task& task, Model model) {
  const double stretch = stretch_of(task, model);
  if (model.is_birefringent()) allow_real_bench(task, model);
  for (Parameter* parameter : unknowns_of(model, Stage::all)) {
    if (parameter->stage != Stage::levels) parameter->stage = Stage::all;
  }
  Sweep& sweep = model.sweeps.front();
  const double zero_hz = middle_detuning_hz(task.record, sweep);
  sweep.shape_hz[constant_term].value -= zero_hz;
  for (Mirror& mirror : model.mirrors) mirror.centre_hz.value -= zero_hz;
  for (std::size_t m = 0; m < model.size(); ++m) {
    Cavity& cavity = model.cavities[m];
    cavity.phase_rad.value += rad_per_m_hz * cavity.length_m.value * zero_hz;
    cavity.phase_rad.stage = Stage::etalon;
    cavity.length_m = {cavity.length_m.value, splice_sigma_m,
                       task.design.cavities[m].length_m.value / stretch, Stage::etalon};
    cavity.drift_rad_per_s = expected(0, rate_sigma_rad_per_s, Stage::etalon);
    cavity.drift_change_rad_per_s2 = {};
  }
  return model;
}

std::optional<std::vector<double>> learn(const Cost& cost, Model first, Model& model) {
  const std::vector<Parameter*> unknowns = unknowns_of(model, Stage::all);
  const std::optional<numerics::Matrix> covariance =
      numerics::covariance(normal_equations(cost.linearise(model, unknowns), unknowns));
  if (!covariance) return std::nullopt;
  const auto sigma_of = [&](const Parameter& parameter) {
    const Eigen::Index i = std::ranges::find(unknowns, &parameter) - unknowns.begin();
    return std::sqrt((*covariance)(i, i));
  };
  std::vector<Parameter>& shape_hz = first.sweeps.front().shape_hz;
  for (Parameter& term : std::span(shape_hz).subspan(linear_term)) {
    term.sigma = std::min(term.sigma, shape_change / change_share * std::abs(shape_hz[linear_term].value));
  }
  // Without a reference one length is held, and which is the longest may change.
  for (std::size_t m = 0; m < model.size(); ++m)
    first.cavities[m].length_m.value = model.cavities[m].length_m.value;
  const std::vector<Parameter*> at_first = unknowns_of(first, Stage::all);
  const std::vector<Cavity> before = model.cavities;
  for (std::size_t i = 0; i < unknowns.size(); ++i) {
    const double first_sigma = at_first.at(i)->sigma;
    unknowns[i]->mean = unknowns[i]->value;
    unknowns[i]->sigma =
        std::min(std::hypot(forgetting * sigma_of(*unknowns[i]), change_share * first_sigma), first_sigma);
  }
  for (std::size_t m = 0; m < model.size(); ++m) {
    for (std::size_t i = 0; i < before[m].birefringence_rad.size(); ++i) {
      double& sigma_rad = model.cavities[m].birefringence_rad[i].sigma;
      sigma_rad = std::min(sigma_rad, std::max(birefringence_firming * before[m].birefringence_rad[i].sigma,
                                               least_birefringence_sigma_rad));
    }
  }
  std::vector<double> sigmas_rad(model.size());
  std::ranges::transform(model.cavities, sigmas_rad.begin(), sigma_of, &Cavity::phase_rad);
  return sigmas_rad;
}

void settle_on(Model jointly_fitted, Model& first, Model& model) {
  const std::vector<Parameter*> fitted = lasting_parameters(jointly_fitted);
  const std::vector<Parameter*> at_first = lasting_parameters(first);
  const std::vector<Parameter*> own = lasting_parameters(model);
  for (std::size_t i = 0; i < own.size(); ++i) {
    own[i]->mean = own[i]->value = fitted[i]->value;
    own[i]->sigma = at_first[i]->sigma = settled_share * fitted[i]->sigma;
  }
  for (std::size_t m = 0; m < model.size(); ++m)
    model.cavities[m].phase_rad.value = jointly_fitted.cavities[m].phase_rad.value;
}

Model carried_over(const Record& record, Model model, const Forecast& forecast) {
  for (std::size_t m = 0; m < model.size(); ++m) {
    Cavity& cavity = model.cavities[m];
    const double rate = forecast.rates_rad_per_s[m];
    const double move_rad = std::remainder(forecast.phases_rad[m] - cavity.phase_rad.value, two_pi);
    cavity.phase_rad =
        expected(forecast.phases_rad[m], forecast_sigma_rad + std::abs(move_rad) / 2, Stage::etalon);
    cavity.drift_rad_per_s =
        expected(rate, rate_sigma_rad_per_s + rate_sigma_share * std::abs(rate), Stage::etalon);
  }
  // The mains is at another phase in each shot.
  for (Tone& tone : model.tones) {
    if (tone.kind != Tone::Kind::ripple)
      tone.cosine = tone.sine = expected(0, tone.amplitude() + tone.cosine.sigma);
  }

  const Sweep last = model.sweeps.front();
  const Segment& segment = record.segments.front();
  std::vector<double> shape_hz(last.shape_hz.size());
  std::ranges::transform(last.shape_hz, shape_hz.begin(), &Parameter::value);
  model.sweeps.clear();
  add_sweep(
      record, 0,
      {std::max(last.window.begin, segment.usable.begin), std::min(last.window.end, segment.usable.end)},
      shape_hz, model);
  Sweep& sweep = model.sweeps.front();
  sweep.shape_hz = last.shape_hz;
  if (segment.measured) sweep.shape_hz[constant_term].value -= middle_detuning_hz(record, sweep);
  // A scope's zero changes with its range, but the light does not.
  for (std::size_t d = 0; d < sweep.levels.size(); ++d) {
    sweep.levels[d].log_gain = last.levels[d].log_gain;
    sweep.levels[d].log_gain.front().sigma = gain_sigma;
    sweep.levels[d].offset.front().value = last.levels[d].offset.front().value;
  }
  return model;
}

}  // namespace etalon::fit
