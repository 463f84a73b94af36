#include "synth/fit/search/belief.hpp"

#include <algorithm>

namespace etalon::fit {
namespace {

/// Of a phase that no peak has shown yet.
constexpr double unknown_phase_variance = 1e6;

/// to += factor * from, two at a time so that the compiler uses vector instructions.
void add_multiple(double factor, std::span<const double> from, std::span<double> to) {
  std::size_t i = 0;
  for (; i + 1 < to.size(); i += 2) {
    const double first = to[i] + factor * from[i];
    const double second = to[i + 1] + factor * from[i + 1];
    to[i] = first;
    to[i + 1] = second;
  }
  if (i < to.size()) to[i] += factor * from[i];
}

}  // namespace

Belief::Belief(const TrackOptions& options)
    : terms_(options.shape_sigmas_hz.size()),
      cavities_(options.lengths_m.size()),
      mean_(terms_ + 2 * cavities_),
      covariance_(mean_.size(), mean_.size()),
      scratch_(mean_.size()) {
  for (std::size_t i = 0; i < terms_; ++i) covariance_(i, i) = square(options.shape_sigmas_hz[i]);
  for (std::size_t m = 0; m < cavities_; ++m) {
    mean_[length(m)] = options.lengths_m[m];
    covariance_(length(m), length(m)) = square(options.length_sigma_m);
    covariance_(phase(m), phase(m)) = unknown_phase_variance;
  }
}

double Belief::detuning_hz(const Sighting& sighting) const {
  return sighting.detuning_hz + dot(sighting.terms, mean_);
}

double Belief::phase_rad(std::size_t cavity, const Sighting& sighting) const {
  return rad_per_m_hz * mean_[length(cavity)] * detuning_hz(sighting) + mean_[phase(cavity)];
}

bool Belief::knows_phase(std::size_t cavity) const {
  return covariance_(phase(cavity), phase(cavity)) < unknown_phase_variance / 2;
}

void Belief::project(const Sighting& sighting) const {
  std::ranges::fill(scratch_, 0);
  for (std::size_t i = 0; i < terms_; ++i) add_multiple(sighting.terms[i], covariance_.row(i), scratch_);
}

void Belief::forecast(const Sighting& sighting, Forecast& result) const {
  project(sighting);
  const Estimate detuning{detuning_hz(sighting), std::max(dot(sighting.terms, scratch_), 0.0)};
  result.detuning_hz = detuning;
  result.phases_rad.assign(cavities_, std::nullopt);
  result.free_phases_rad.resize(cavities_);
  const double by_length = rad_per_m_hz * detuning.mean;
  for (std::size_t m = 0; m < cavities_; ++m) {
    const std::size_t x = length(m);
    const std::size_t p = phase(m);
    result.free_phases_rad[m] = by_length * mean_[x] + mean_[p];
    if (!knows_phase(m)) continue;
    const double by_detuning = rad_per_m_hz * mean_[x];
    const double variance = square(by_detuning) * detuning.variance + square(by_length) * covariance_(x, x) +
                            covariance_(p, p) + 2 * by_length * covariance_(x, p) +
                            2 * by_detuning * (by_length * scratch_[x] + scratch_[p]);
    result.phases_rad[m] = {result.free_phases_rad[m], std::max(variance, 0.0)};
  }
}

void Belief::observe(const Sighting& sighting, const Match& match) {
  project(sighting);
  double expected = detuning_hz(sighting);
  double variance = dot(sighting.terms, scratch_);
  if (match.cavity) {
    const std::size_t x = length(*match.cavity);
    const std::size_t p = phase(*match.cavity);
    const double by_length = rad_per_m_hz * expected;
    const double by_detuning = rad_per_m_hz * mean_[x];
    for (std::size_t i = 0; i < scratch_.size(); ++i) {
      scratch_[i] = by_detuning * scratch_[i] + by_length * covariance_(x, i) + covariance_(p, i);
    }
    expected = by_length * mean_[x] + mean_[p];
    variance = by_detuning * dot(sighting.terms, scratch_) + by_length * scratch_[x] + scratch_[p];
  }
  const double weight = 1 / (std::max(variance, 0.0) + match.value.variance);
  add_multiple(weight * (match.value.mean - expected), scratch_, mean_);
  for (std::size_t i = 0; i < mean_.size(); ++i) {
    add_multiple(-weight * scratch_[i], scratch_, covariance_.row(i));
  }
}

void Belief::write(Track& track) const {
  for (std::size_t i = 0; i < terms_; ++i) track.shape_hz[i] += mean_[i];
  for (std::size_t m = 0; m < cavities_; ++m) track.cavities.push_back({mean_[length(m)], mean_[phase(m)]});
}

}  // namespace etalon::fit
