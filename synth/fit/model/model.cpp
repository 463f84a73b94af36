#include "synth/fit/model/model.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/prepare/sweep_shape.hpp"

namespace etalon::fit {
namespace {

std::size_t longest_cavity(const Model& model) {
  const auto longest = std::ranges::max_element(model.cavities, {},
                                                [](const Cavity& cavity) { return cavity.length_m.value; });
  return static_cast<std::size_t>(longest - model.cavities.begin());
}

class UnknownList {
 public:
  explicit UnknownList(Stage stage) : stage_(stage) {}

  [[nodiscard]] bool takes(const Parameter& parameter) const {
    return parameter.is_free() && parameter.stage <= stage_;
  }
  void add(Parameter& parameter) {
    if (takes(parameter)) list.push_back(&parameter);
  }
  void add(std::span<Parameter> parameters) {
    for (Parameter& parameter : parameters) add(parameter);
  }
  template <typename... Items>
  void add_all(Items&... items) {
    (add(items), ...);
  }

  std::vector<Parameter*> list;

 private:
  Stage stage_;
};

}  // namespace

double logistic(double logit) { return 1 / (1 + std::exp(-logit)); }

double logit(double share) { return std::log(share / (1 - share)); }

double Distortion::blur_hz() const { return log_blur_hz.is_free() ? std::exp(log_blur_hz.value) : 0; }

double Tone::amplitude() const { return std::hypot(cosine.value, sine.value); }

double Model::total_length_m() const {
  double total_m = 0;
  for (const Cavity& cavity : cavities) total_m += cavity.length_m.value;
  return total_m;
}

double Model::longest_m() const { return cavities[longest_cavity(*this)].length_m.value; }

double Model::least_leak(std::size_t cavity) const {
  // Mirrors whose echoes are in phase add as the coupling strengths of gratings do.
  const auto leak_through = [](std::span<const Mirror> side) {
    double kappa = 0;
    for (const Mirror& mirror : side) kappa += std::asinh(std::exp(mirror.logit.mean.value_or(0) / 2));
    return -2 * std::log(std::tanh(kappa));
  };
  return leak_through(std::span(mirrors).first(cavity + 1)) +
         leak_through(std::span(mirrors).subspan(cavity + 1));
}

double Model::narrowest_hz() const {
  double narrowest_hz = INFINITY;
  for (std::size_t m = 0; m < size(); ++m) {
    const double width_rad = std::exp(log_loss.value + cavities[m].log_loss_excess.value) + least_leak(m);
    narrowest_hz = std::min(narrowest_hz, width_rad / (rad_per_m_hz * std::abs(cavities[m].length_m.value)));
  }
  return narrowest_hz;
}

Etalon to_etalon(const Model& model) {
  Etalon etalon{.round_trip_survival = std::exp(-std::exp(model.log_loss.value))};
  for (const Mirror& mirror : model.mirrors) etalon.reflectivities.push_back(logistic(mirror.logit.value));
  for (const Cavity& cavity : model.cavities) {
    etalon.optical_lengths_m.push_back(cavity.length_m.value);
    etalon.phases_rad.push_back(std::remainder(cavity.phase_rad.value, two_pi));
  }
  return etalon;
}

double retardance_rad(const Cavity& cavity) {
  const auto& [first, second, third] = cavity.birefringence_rad;
  return std::hypot(first.value, second.value, third.value);
}

double bright_offset_rad(const Cavity& cavity) {
  return std::copysign(retardance_rad(cavity), cavity.birefringence_rad[2].value);
}

double detuning_hz(const Record& record, const Sweep& sweep, double sample) {
  const Segment& segment = record.segments[sweep.segment];
  std::array<double, shape_terms> shape_hz{};
  std::ranges::transform(sweep.shape_hz, shape_hz.begin(), &Parameter::value);
  return shape_value(shape_hz, segment.positions.at(sample)) +
         (segment.measured ? segment.measured->detuning_hz.at(sample) : 0);
}

std::vector<Parameter*> unknowns_of(Model& model, Stage stage) {
  UnknownList unknowns(stage);
  // Where nothing but the etalon measures the sweep, holding one length is what fixes the unit of detuning.
  const std::vector<Parameter>& first_shape = model.sweeps.front().shape_hz;
  const bool holds_length = first_shape.size() > linear_term && unknowns.takes(first_shape[linear_term]);
  for (std::size_t m = 0; m < model.size(); ++m) {
    Cavity& cavity = model.cavities[m];
    if (!holds_length || m != longest_cavity(model)) unknowns.add(cavity.length_m);
    unknowns.add_all(cavity.phase_rad, cavity.drift_rad_per_s, cavity.drift_change_rad_per_s2,
                     cavity.log_loss_excess, cavity.birefringence_rad);
    for (const Sweep& sweep : model.sweeps) unknowns.add(cavity.phase_steps_rad[sweep.segment]);
  }
  for (Mirror& mirror : model.mirrors) unknowns.add_all(mirror.logit, mirror.centre_hz);
  unknowns.add_all(model.log_loss, model.log_grating_delay_s, model.broadband.logit, model.broadband.log_loss,
                   model.broadband.dispersion_hz);
  for (Sweep& sweep : model.sweeps) {
    unknowns.add_all(sweep.shape_hz, sweep.reading_error_hz);
    for (Levels& levels : sweep.levels) unknowns.add_all(levels.log_gain, levels.offset);
  }
  for (Distortion& distortion : model.distortions) {
    unknowns.add_all(distortion.compression, distortion.log_lag_samples, distortion.log_blur_hz);
  }
  for (Tone& tone : model.tones) unknowns.add_all(tone.frequency, tone.cosine, tone.sine);
  return std::move(unknowns.list);
}

bool measures_drift(const Record& record, const Model& model) {
  const auto direction = [&](const Sweep& sweep) { return record.segments[sweep.segment].direction; };
  return std::ranges::count(model.sweeps, direction(model.sweeps.front()), direction) <
         std::ssize(model.sweeps);
}

Model only_sweep(Model model, std::size_t sweep) {
  model.sweeps = {Sweep(model.sweeps[sweep])};
  return model;
}

std::size_t resonances_covered(const Record& record, const Model& model) {
  std::size_t count = 0;
  for (const Sweep& sweep : model.sweeps) {
    count += record.segments[sweep.segment].resonances_in(sweep.window).size();
  }
  return count;
}

double share_covered(const Record& record, const Model& model) {
  std::size_t count = 0;
  for (const Sweep& sweep : model.sweeps) {
    const Segment& segment = record.segments[sweep.segment];
    count += segment.resonances_in(segment.usable).size();
  }
  return real(resonances_covered(record, model)) / real(std::max<std::size_t>(count, 1));
}

}  // namespace etalon::fit
