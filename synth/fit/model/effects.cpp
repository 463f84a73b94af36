#include "synth/fit/model/effects.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "synth/fit/model/grating.hpp"

// One function for each effect, with its equation: u is the position along the sweep, t the time, nu the
// detuning.
//
// To add an effect, give the Model its parameters and name them in unknowns_of, free them in priors.cpp, and
// say here which quantities they move. If it is not always there, propose it in select/supported_effects.cpp.
// To tell the user of it, add a line to report/effect_sizes.cpp.

namespace etalon::fit {
namespace {

/// quantity += sum over k of terms[k] * P_(first_degree + k)(u), with P Legendre's polynomials.
void add_series(std::size_t quantity, std::span<const Parameter> terms, std::size_t first_degree,
                const Grid& grid, Conditions& conditions) {
  if (terms.empty()) return;
  Array lower = Array::Zero(grid.positions.size());
  Array upper = Array::Ones(grid.positions.size());
  for (std::size_t degree = 0; degree < first_degree + terms.size(); ++degree) {
    if (degree >= first_degree) conditions.add(quantity, terms[degree - first_degree], upper);
    lower = (real(2 * degree + 1) * grid.positions * upper - real(degree) * lower) / real(degree + 1);
    lower.swap(upper);
  }
}

/// nu = measured(u) + shape(u) + reading error(u).
void add_sweep_shape(const Sweep& sweep, const Grid& grid, Conditions& conditions) {
  conditions[conditions.at.detuning()] = grid.measured_hz;
  for (Eigen::Index term = 0; term < grid.shape_terms.cols(); ++term) {
    conditions.add(conditions.at.detuning(), sweep.shape_hz[term], grid.shape_terms.col(term));
  }
  add_series(conditions.at.detuning(), sweep.reading_error_hz, 1, grid, conditions);
}

/// quantity += cosine * cos(2 pi f x) + sine * sin(2 pi f x).
void add_tone(std::size_t quantity, const Tone& tone, const Array& x, Conditions& conditions) {
  Array cosines(x.size());
  Array sines(x.size());
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    const std::complex<double> phasor = std::polar(1.0, two_pi * tone.frequency.value * x[i]);
    cosines[i] = phasor.real();
    sines[i] = phasor.imag();
  }
  conditions.add(quantity, tone.cosine, cosines);
  conditions.add(quantity, tone.sine, sines);
  conditions.add_slopes(quantity, tone.frequency,
                        two_pi * x * (tone.sine.value * cosines - tone.cosine.value * sines));
}

/// Mains moves nu, hum a detector's offset, and ripple the logarithm of its gain.
void add_tones(Tone::Kind kind, const Model& model, const Grid& grid, Conditions& conditions) {
  const Quantities at = conditions.at;
  for (const Tone& tone : model.tones) {
    if (tone.kind != kind) continue;
    if (kind == Tone::Kind::ripple) {
      add_tone(at.of(tone.detector, Quantities::log_gain), tone, conditions[at.detuning()], conditions);
    } else {
      add_tone(kind == Tone::Kind::mains ? at.detuning() : at.of(tone.detector, Quantities::offset), tone,
               grid.times_s, conditions);
    }
  }
}

/// phase = phi + 4 pi x nu / c, with the mirrors as they are at the centre.
void add_etalon(const Model& model, Conditions& conditions) {
  const Array rad_per_m = rad_per_m_hz * conditions[conditions.at.detuning()];
  for (std::size_t m = 0; m < model.size(); ++m) {
    conditions.add(Quantities::phase(m), model.cavities[m].phase_rad);
    conditions.add(Quantities::phase(m), model.cavities[m].length_m, rad_per_m);
    conditions.add(conditions.at.log_loss(m), model.cavities[m].log_loss_excess);
  }
  for (std::size_t i = 0; i <= model.size(); ++i)
    conditions.add(conditions.at.logit(i), model.mirrors[i].logit);
}

/// The loss as it is, unless the grid asks for wider lines. A peak's area is inversely as its width, so all
/// are widened by one factor, and the gain makes up for that. Dips would deepen, so there only the narrow
/// ones are.
void add_loss(const Model& model, const Grid& grid, Conditions& conditions) {
  constexpr double difference_step = 1e-5;
  // A line that was wide already would fill the gaps between the others.
  constexpr double most_added_rad = 0.25;
  const double least_rad = grid.least_linewidth_hz * two_pi / model.least_fsr_hz();
  std::vector<double> leaks(model.size());
  for (std::size_t m = 0; m < model.size(); ++m) leaks[m] = model.least_leak(m);
  const auto added_rad = [&](double loss, double leak) {
    const double narrowest_rad = loss + (grid.has_dark ? std::ranges::min(leaks) : leak);
    const double factor = std::pow(1 + std::pow(least_rad / narrowest_rad, 4), 0.25);
    return most_added_rad * std::tanh((factor - 1) * (loss + leak) / most_added_rad);
  };
  const auto add = [&](std::size_t quantity, const auto& of_loss) {
    const double value = of_loss(std::exp(model.log_loss.value));
    const double slope =
        (of_loss(std::exp(model.log_loss.value + difference_step)) - value) / difference_step;
    conditions[quantity] += value;
    conditions.add_slopes(quantity, model.log_loss, Array::Constant(grid.samples.size(), slope));
  };
  for (std::size_t m = 0; m < model.size(); ++m) {
    add(conditions.at.log_loss(m), [&](double loss) { return std::log(loss + added_rad(loss, leaks[m])); });
  }
  if (!grid.has_dark) return;
  add(conditions.at.of(0, Quantities::log_gain), [&](double loss) {
    double sum = 0;
    for (const double leak : leaks) sum += std::log1p(added_rad(loss, leak) / (loss + leak));
    return sum / real(leaks.size());
  });
}

/// phase += drift * t + change * t^2 + step.
void add_drift(const Model& model, const Sweep& sweep, const Grid& grid, Conditions& conditions) {
  const Array times_s2 = grid.times_s.square();
  for (std::size_t m = 0; m < model.size(); ++m) {
    const Cavity& cavity = model.cavities[m];
    conditions.add(Quantities::phase(m), cavity.drift_rad_per_s, grid.times_s);
    conditions.add(Quantities::phase(m), cavity.drift_change_rad_per_s2, times_s2);
    conditions.add(Quantities::phase(m), cavity.phase_steps_rad[sweep.segment]);
  }
}

/// W = exp(-j b.sigma). A change db adds the turn J db after it, with J the left Jacobian of the rotation 2
/// b.
void add_birefringence(const Model& model, const Grid& grid, Conditions& conditions) {
  constexpr double least_angle_rad = 1e-4;  // So that the ratios below keep their digits.
  if (!model.is_birefringent()) return;
  for (std::size_t m = 0; m < model.size(); ++m) {
    const std::array<Parameter, 3>& parts = model.cavities[m].birefringence_rad;
    const Eigen::Vector3d b(parts[0].value, parts[1].value, parts[2].value);
    const double angle = std::max(b.norm(), least_angle_rad);
    const Eigen::Vector3d v = std::sin(angle) / angle * b;
    conditions.rotations.push_back({{std::cos(b.norm()), -v.z()}, {v.y(), -v.x()}});
    for (int part = 0; part < 3 && conditions.is_unknown(parts[0]); ++part) {
      const Eigen::Vector3d unit = Eigen::Vector3d::Unit(part);
      const Eigen::Vector3d turn =
          unit + square(std::sin(angle) / angle) * b.cross(unit) +
          (1 - std::sin(2 * angle) / (2 * angle)) / square(angle) * b.cross(b.cross(unit));
      for (int axis = 0; axis < 3; ++axis) {
        conditions.add_slopes(conditions.at.turn(m, axis), parts[part],
                              Array::Constant(grid.samples.size(), turn[axis]));
      }
    }
  }
}

/// logit += what a grating loses off its centre, and phase += its dispersion, in the cavities on both sides.
void add_gratings(const Model& model, Conditions& conditions) {
  constexpr double difference_step = 1e-5;  // Of a prior's sigma, for derivatives by differences.
  if (!model.has_gratings()) return;
  const GratingSampler sampler(conditions[conditions.at.detuning()],
                               std::exp(model.log_grating_delay_s.value));
  for (std::size_t i = 0; i <= model.size(); ++i) {
    const std::array parameters{&model.mirrors[i].logit, &model.mirrors[i].centre_hz,
                                &model.log_grating_delay_s};
    const auto response = [&](const Parameter* stepped) {
      const auto value = [&](const Parameter* one) {
        return one->value + (one == stepped ? difference_step * one->sigma : 0);
      };
      return sampler.response({value(parameters[0]), value(parameters[1]), std::exp(value(parameters[2]))});
    };
    const auto apply = [&](const GratingResponse& sampled, const auto& use) {
      use(conditions.at.logit(i), sampler.at_detunings(sampled.logit_change));
      const Array phases_rad = sampler.at_detunings(sampled.dispersion_rad);
      if (i > 0) use(Quantities::phase(i - 1), phases_rad);
      if (i < model.size()) use(Quantities::phase(i), phases_rad);
    };
    const GratingResponse own = response(nullptr);
    apply(own, [&](std::size_t quantity, const Array& values) { conditions[quantity] += values; });
    for (const Parameter* parameter : parameters) {
      if (!conditions.is_unknown(*parameter)) continue;
      const GratingResponse other = response(parameter);
      const double step = difference_step * parameter->sigma;
      apply({(other.logit_change - own.logit_change) / step,
             (other.dispersion_rad - own.dispersion_rad) / step},
            [&](std::size_t quantity, const Array& slopes) {
              conditions.add_slopes(quantity, *parameter, slopes);
            });
    }
  }
}

/// logit += series(u) for every mirror, and log loss += series(u) for every cavity.
void add_broadband(const Model& model, const Grid& grid, Conditions& conditions) {
  for (std::size_t i = 0; i <= model.size(); ++i) {
    add_series(conditions.at.logit(i), model.broadband.logit, 1, grid, conditions);
    if (i < model.size())
      add_series(conditions.at.log_loss(i), model.broadband.log_loss, 1, grid, conditions);
  }
}

/// log gain = series(u), offset = series(u), and the distortions as they are.
void add_detectors(const Model& model, const Sweep& sweep, const Grid& grid, Conditions& conditions) {
  const Quantities at = conditions.at;
  for (std::size_t d = 0; d < sweep.levels.size(); ++d) {
    add_series(at.of(d, Quantities::log_gain), sweep.levels[d].log_gain, 0, grid, conditions);
    add_series(at.of(d, Quantities::offset), sweep.levels[d].offset, 0, grid, conditions);
    conditions.add(at.of(d, Quantities::compression), model.distortions[d].compression);
    conditions.add(at.of(d, Quantities::log_lag), model.distortions[d].log_lag_samples);
    conditions.add(at.of(d, Quantities::log_blur), model.distortions[d].log_blur_hz);
  }
}

}  // namespace

Conditions conditions_along(const Model& model, const Sweep& sweep, const Grid& grid,
                            std::span<Parameter* const> unknowns) {
  Conditions conditions(model, grid, unknowns);
  // First what makes the detuning, since the others read it.
  add_sweep_shape(sweep, grid, conditions);
  add_series(conditions.at.detuning(), model.broadband.dispersion_hz, 2, grid, conditions);
  add_tones(Tone::Kind::mains, model, grid, conditions);

  add_etalon(model, conditions);
  add_loss(model, grid, conditions);
  add_drift(model, sweep, grid, conditions);
  add_birefringence(model, grid, conditions);
  add_gratings(model, conditions);
  add_broadband(model, grid, conditions);
  add_detectors(model, sweep, grid, conditions);
  add_tones(Tone::Kind::ripple, model, grid, conditions);
  add_tones(Tone::Kind::hum, model, grid, conditions);
  return conditions;
}

}  // namespace etalon::fit
