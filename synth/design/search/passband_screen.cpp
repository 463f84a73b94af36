#include "synth/design/search/passband_screen.hpp"

#include <algorithm>
#include <cmath>

#include "synth/design/passband.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {

std::vector<double> passband_samples_hz(const Band& band) {
  std::vector<double> all(16 * pack_size);
  for (std::size_t k = 0; k < all.size(); ++k) {
    all[k] = band.passband_hz / 2 * std::pow(static_cast<double>(k) / static_cast<double>(all.size() - 1), 2);
  }
  return all;
}

PassbandScreen::PassbandScreen(std::shared_ptr<const SampledProblem> sampled)
    : sampled_(std::move(sampled)),
      detuning_hz_(passband_samples_hz(*sampled_->problem.band)),
      ceiling_(passband_ceiling(sampled_->problem)),
      fields_(*sampled_),
      a_(sampled_->packs),
      c_(sampled_->packs),
      power_(detuning_hz_.size()) {}

bool PassbandScreen::rules_out(Picks picks) {
  take_step(fields_.last_step(picks, a_.size()), a_.size(), a_.data(), c_.data());
  for (std::size_t k = 0; k < power_.size(); ++k) {
    const double re = a_[k / pack_size].re[k % pack_size];
    const double im = a_[k / pack_size].im[k % pack_size];
    power_[k] = sampled_->direct_power / (re * re + im * im);
  }
  const double top = std::ranges::max(power_);  // The true top is no lower.
  const auto& [least_hz, ripple_db] = sampled_->problem.passband_limits;
  return (ripple_db && too_rippled(power_ratio(*ripple_db), top)) ||
         (least_hz && too_narrow(picks, *least_hz, top));
}

/// The spectrum is even, so a sample over half the ceiling is within the bandwidth, as is all nearer zero.
bool PassbandScreen::too_rippled(double most_ripple, double top) const {
  if (top > shallow_dip_slack * ceiling_) return true;
  double lowest = power_.front();
  for (const double power : power_) {
    lowest = std::min(lowest, power);
    if (2 * power > shallow_dip_slack * ceiling_ && power > shallow_dip_slack * lowest &&
        top > shallow_dip_slack * most_ripple * lowest) {
      return true;
    }
  }
  return false;
}

bool PassbandScreen::too_narrow(Picks picks, double least_hz, double top) const {
  const double half = top / 2 / shallow_dip_slack;
  const auto beyond =
      power_.begin() + (std::ranges::lower_bound(detuning_hz_, least_hz / 2) - detuning_hz_.begin());
  return std::all_of(beyond, power_.end(), [half](double power) { return power < half; }) &&
         highest_transmission(sampled_->etalon(picks), least_hz / 2, detuning_hz_.back()).power < half;
}

}  // namespace etalon
