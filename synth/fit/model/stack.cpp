#include "synth/fit/model/stack.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/numerics/phasor.hpp"

namespace etalon::fit {
namespace {

double cavity_loss(const Stack& stack, std::size_t m) {
  return std::exp(stack.log_loss + stack.cavities[m].log_loss_excess);
}

}  // namespace

double Stack::longest_m() const { return std::ranges::max(cavities, {}, &Cavity::length_m).length_m; }

double Stack::linewidth_hz(std::size_t cavity) const {
  // A neighbouring cavity that is off resonance sends back most of what leaks into it.
  const auto leak = [&](std::size_t nearest, Range further) {
    double share = logistic(-logits[nearest]);
    for (std::size_t i = further.begin; i < further.end; ++i) {
      share *= logistic(-logits[i]) / (1 + logistic(logits[i]));
    }
    return share;
  };
  const double kept = (1 - leak(cavity, {0, cavity})) * (1 - leak(cavity + 1, {cavity + 2, logits.size()}));
  const double width_rad = cavity_loss(*this, cavity) - std::log(kept);
  return std::min(width_rad, std::numbers::pi) / (rad_per_m_hz * cavities[cavity].length_m);
}

double Stack::narrowest_hz() const {
  double narrowest = linewidth_hz(0);
  for (std::size_t m = 1; m < size(); ++m) narrowest = std::min(narrowest, linewidth_hz(m));
  return narrowest;
}

double logistic(double logit) { return 1 / (1 + std::exp(-logit)); }

Stack to_stack(const Etalon& etalon) {
  Stack stack;
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    stack.cavities.push_back({.length_m = etalon.optical_lengths_m[m], .phase_rad = etalon.phase_rad(m)});
  }
  for (const double reflectivity : etalon.reflectivities) {
    stack.logits.push_back(std::log(reflectivity / (1 - reflectivity)));
  }
  if (etalon.round_trip_survival < 1) stack.log_loss = std::log(-std::log(etalon.round_trip_survival));
  return stack;
}

Etalon to_etalon(const Stack& stack) {
  Etalon etalon;
  double loss = 0;
  for (std::size_t m = 0; m < stack.size(); ++m) {
    etalon.optical_lengths_m.push_back(stack.cavities[m].length_m);
    etalon.phases_rad.push_back(std::remainder(stack.cavities[m].phase_rad, two_pi));
    loss += cavity_loss(stack, m) / real(stack.size());
  }
  for (const double logit : stack.logits) {
    etalon.reflectivities.push_back(logistic(std::clamp(logit, -30.0, 30.0)));
  }
  etalon.round_trip_survival = std::exp(-std::min(loss, 30.0));
  return etalon;
}

Stack mirrored(Stack stack) {
  std::ranges::reverse(stack.cavities);
  std::ranges::reverse(stack.logits);
  return stack;
}

Response::Response(const Stack& stack, std::size_t strip)
    : cavities_(stack.cavities),
      second_share_(stack.split ? logistic(stack.split_logit) : 0),
      stages_(stack.size()),
      echoes_(stack.size()),
      by_r_(stack.size() + 1) {
  for (const double logit : stack.logits) {
    r_.push_back(std::sqrt(logistic(logit)));
    direct_ *= logistic(-logit);
  }
  for (std::size_t m = 0; m < stack.size(); ++m) {
    cavities_[m].phase_rad += cavities_[m].steps_rad[strip];
    losses_.push_back(cavity_loss(stack, m));
    amplitudes_.push_back(std::exp(-losses_[m] / 2));
    direct_ *= amplitudes_[m];
  }
  gradient_.by_phase = gradient_.by_log_loss = gradient_.by_split = std::vector<double>(stack.size());
  gradient_.by_logit.resize(stack.size() + 1);
}

inline std::complex<double> Response::round_trip(std::size_t m, double detuning_hz, double time_s,
                                                 double polarisation) const {
  const Cavity& cavity = cavities_[m];
  const double angle_rad = rad_per_m_hz * cavity.length_m * detuning_hz + cavity.phase_rad +
                           (cavity.drift_rad_per_s + cavity.bend_rad_per_s2 * time_s) * time_s +
                           polarisation * cavity.split_rad;
  return -amplitudes_[m] * unit_phasor(-angle_rad);
}

double Response::transmission(double detuning_hz, double time_s) const {
  const auto polarised = [&](double polarisation) {
    std::complex<double> a = 1;
    std::complex<double> c = r_[0];
    for (std::size_t m = 0; m < cavities_.size(); ++m) {
      const std::complex<double> echo = times(round_trip(m, detuning_hz, time_s, polarisation), c);
      c = r_[m + 1] * a + echo;
      a += r_[m + 1] * echo;
    }
    return direct_ / (square(a.real()) + square(a.imag()));
  };
  if (second_share_ == 0) return polarised(0);
  return (1 - second_share_) * polarised(0) + second_share_ * polarised(1);
}

std::complex<double> Response::expand(double detuning_hz, double time_s, double polarisation) {
  std::complex<double> a = 1;
  std::complex<double> c = r_[0];
  for (std::size_t m = 0; m < cavities_.size(); ++m) {
    stages_[m] = {a, c, round_trip(m, detuning_hz, time_s, polarisation)};
    const std::complex<double> echo = times(stages_[m].trip, c);
    c = r_[m + 1] * a + echo;
    a += r_[m + 1] * echo;
  }
  // Back through the recursion, keeping the final A's derivatives by the A and C of each stage.
  std::complex<double> by_a = 1;
  std::complex<double> by_c = 0;
  for (std::size_t m = cavities_.size(); m-- > 0;) {
    const Stage& stage = stages_[m];
    by_r_[m + 1] = times(by_a, times(stage.trip, stage.c)) + times(by_c, stage.a);
    const std::complex<double> by_echo = r_[m + 1] * by_a + by_c;
    by_a += r_[m + 1] * by_c;
    by_c = times(by_echo, stage.trip);
    echoes_[m] = times(by_c, stage.c);
  }
  by_r_[0] = by_c;
  return a;
}

/// Adds one polarisation's share to the gradient, and returns its transmission.
double Response::add_gradient(double detuning_hz, double time_s, double polarisation, double share) {
  const std::complex<double> a = expand(detuning_hz, time_s, polarisation);
  const double inverse_norm = 1 / (square(a.real()) + square(a.imag()));
  const std::complex<double> over_a = std::conj(a) * inverse_norm;
  const double part = share * direct_ * inverse_norm;
  // The first polarisation, numbered 0, starts each sum afresh.
  for (std::size_t m = 0; m < cavities_.size(); ++m) {
    const std::complex<double> echo = times(echoes_[m], over_a);
    const double by_phase = -2 * part * echo.imag();
    gradient_.by_phase[m] = polarisation * gradient_.by_phase[m] + by_phase;
    gradient_.by_split[m] = polarisation * by_phase;
    gradient_.by_log_loss[m] =
        polarisation * gradient_.by_log_loss[m] + part * losses_[m] * (echo.real() - 0.5);
  }
  for (std::size_t i = 0; i < r_.size(); ++i) {
    const double reflectivity = square(r_[i]);
    const double by_logit = -reflectivity - r_[i] * (1 - reflectivity) * times(by_r_[i], over_a).real();
    gradient_.by_logit[i] = polarisation * gradient_.by_logit[i] + part * by_logit;
  }
  return direct_ * inverse_norm;
}

double Response::differentiate(double detuning_hz, double time_s) {
  const double first = add_gradient(detuning_hz, time_s, 0, 1 - second_share_);
  if (second_share_ == 0) return first;
  const double second = add_gradient(detuning_hz, time_s, 1, second_share_);
  gradient_.by_split_logit = (second - first) * second_share_ * (1 - second_share_);
  return (1 - second_share_) * first + second_share_ * second;
}

}  // namespace etalon::fit
