#include "synth/design/real_stack.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

double logit_of(double reflectivity) { return std::log(reflectivity / (1 - reflectivity)); }

double grating_delay_s(const Fibre& fibre) {
  return fibre.group_index * fibre.grating_length_m / speed_of_light_m_per_s;
}

fit::Grating grating_of(double reflectivity, double centre_m, const Fibre& fibre) {
  return {logit_of(reflectivity), speed_of_light_m_per_s * (1 / centre_m - 1 / fibre.wavelength_m),
          grating_delay_s(fibre)};
}

fit::Rotation jones_product(const fit::Rotation& left, const fit::Rotation& right) {
  return {left.a * right.a - std::conj(left.b) * right.b, left.b * right.a + std::conj(left.a) * right.b};
}

/// A round trip is two passes J of a cavity's wave plate. The model wants it as the laser's light sees it,
/// which has come through the passes P before: W = P^-1 J J P.
std::vector<fit::Rotation> round_trip_rotations(const std::vector<Birefringence>& cavities) {
  std::vector<fit::Rotation> trips;
  fit::Rotation before;
  for (const auto& [retardance_rad, axis_rad] : cavities) {
    const double sine = std::sin(retardance_rad / 2);
    const fit::Rotation pass{{std::cos(retardance_rad / 2), -sine * std::cos(2 * axis_rad)},
                             {0, -sine * std::sin(2 * axis_rad)}};
    const fit::Rotation after = jones_product(pass, before);
    trips.push_back(jones_product({std::conj(before.a), -before.b}, jones_product(pass, after)));
    before = after;
  }
  return trips;
}

}  // namespace

double reflectivity_at_laser(double reflectivity, double centre_m, const Fibre& fibre) {
  const fit::Grating grating = grating_of(reflectivity, centre_m, fibre);
  const fit::GratingSampler sampler(fit::Array::LinSpaced(2, 0, 1), grating.delay_s);
  return 1 / (1 + std::exp(-grating.logit - sampler.response(grating).logit_change[0]));
}

RealStack::RealStack(const Design& design, double reach_hz)
    : etalon_(design.etalon),
      reach_hz_(reach_hz),
      // As for a grating four times as long: a design's lines may be far narrower than any that a scan shows.
      sampled_delay_s_(4 * grating_delay_s(design.fibre)),
      rotations_(round_trip_rotations(design.birefringence)) {
  if (etalon_.cavities() > fit::most_cavities) {
    throw InputError(
        fmt::format("the design has {} cavities, and with real gratings or birefringence the limit is {}; "
                    "leave those out",
                    etalon_.cavities(), fit::most_cavities));
  }
  etalon_.phases_rad.resize(etalon_.cavities());
  for (std::size_t m = 0; m < rotations_.size(); ++m) etalon_.phases_rad[m] += std::arg(rotations_[m].a);
  const fit::GratingSampler sampler(fit::Array::LinSpaced(2, -reach_hz, reach_hz), sampled_delay_s_);
  for (std::size_t i = 0; i < design.grating_centres_m.size(); ++i) {
    gratings_.push_back(
        sampler.response(grating_of(etalon_.reflectivities[i], design.grating_centres_m[i], design.fibre)));
  }
}

std::vector<double> RealStack::power(std::span<const double> detuning_hz) const {
  // Each detuning is a knot. Both ends of the reach follow, so that the gratings are sampled as they were.
  const std::size_t knots = std::max(detuning_hz.size(), fit::fewest_intervals) + 2;
  fit::Array knots_hz = fit::Array::Constant(static_cast<Eigen::Index>(knots), reach_hz_);
  std::ranges::copy(detuning_hz, knots_hz.data());
  knots_hz[knots_hz.size() - 1] = -reach_hz_;

  const fit::StackColumns at{etalon_.cavities()};
  fit::Table table(knots_hz.size(), static_cast<Eigen::Index>(at.turn(0, 0)));
  const auto column = [&table](std::size_t index) { return table.col(static_cast<Eigen::Index>(index)); };
  constexpr double least_loss = 1e-30;  // It must have a logarithm.
  for (std::size_t m = 0; m < at.cavities; ++m) {
    column(fit::StackColumns::phase(m)) =
        etalon_.phases_rad[m] + fit::rad_per_m_hz * etalon_.optical_lengths_m[m] * knots_hz;
    column(at.log_loss(m)).setConstant(std::log(least_loss - std::log(etalon_.round_trip_survival)));
  }
  for (std::size_t i = 0; i <= at.cavities; ++i) {
    column(at.logit(i)).setConstant(logit_of(etalon_.reflectivities[i]));
  }
  const fit::GratingSampler sampler(knots_hz, sampled_delay_s_);
  for (std::size_t i = 0; i < gratings_.size(); ++i) {
    column(at.logit(i)) += sampler.at_detunings(gratings_[i].logit_change);
    const fit::Array dispersion_rad = sampler.at_detunings(gratings_[i].dispersion_rad);
    if (i > 0) column(fit::StackColumns::phase(i - 1)) += dispersion_rad;
    if (i < at.cavities) column(fit::StackColumns::phase(i)) += dispersion_rad;
  }
  std::vector<double> found(knots - 1);
  fit::stack_power({at, {table.data(), knots}, rotations_}, fit::Port::transmitted,
                   {found.data(), found.size()});
  found.resize(detuning_hz.size());
  return found;
}

double RealStack::resonances(double width_hz) const {
  return width_hz / free_spectral_range_hz(
                        std::reduce(etalon_.optical_lengths_m.begin(), etalon_.optical_lengths_m.end()));
}

}  // namespace etalon
