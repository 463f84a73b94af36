#include "synth/design/spectrum.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/design/real_stack.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// However narrow a line is, its tail bends the logarithm of the power at the samples beside it. So samples
/// are added wherever that bends, which leads up to every line, and beside each maximum until it is flat.
class SpectrumSamples {
 public:
  SpectrumSamples(const RealStack& stack, double low_hz, double high_hz) {
    constexpr double samples_per_resonance = 16;  // Tested against the exact maxima of point mirrors.
    const auto steps =
        static_cast<std::size_t>(samples_per_resonance * (stack.resonances(high_hz - low_hz) + 2));
    std::vector<double> wanted_hz(steps + 1);
    for (std::size_t k = 0; k <= steps; ++k) {
      wanted_hz[k] = std::lerp(low_hz, high_hz, static_cast<double>(k) / static_cast<double>(steps));
    }
    for (; !wanted_hz.empty(); wanted_hz = gaps_to_fill_hz()) {
      const std::vector<double> power = stack.power(wanted_hz);
      std::vector<Sample> fresh(power.size());
      for (std::size_t k = 0; k < power.size(); ++k) fresh[k] = {wanted_hz[k], power[k], std::log(power[k])};
      std::vector<Sample> all(samples_.size() + fresh.size());
      std::ranges::merge(samples_, fresh, all.begin(), {}, &Sample::detuning_hz, &Sample::detuning_hz);
      samples_ = std::move(all);
    }
  }

  [[nodiscard]] std::vector<Peak> peaks() const {
    std::vector<Peak> found;
    for (std::size_t k = 1; k + 1 < samples_.size(); ++k) {
      if (is_top(k)) found.push_back(peak_at(k));
    }
    return found;
  }

  [[nodiscard]] Peak highest() const {
    return peak_at(
        static_cast<std::size_t>(std::ranges::max_element(samples_, {}, &Sample::power) - samples_.begin()));
  }

 private:
  struct Sample {
    double detuning_hz;
    double power;
    double log_power;
  };

  [[nodiscard]] double before(std::size_t k) const { return samples_[k > 0 ? k - 1 : k].power; }
  [[nodiscard]] double after(std::size_t k) const {
    return samples_[std::min(k + 1, samples_.size() - 1)].power;
  }
  [[nodiscard]] bool is_top(std::size_t k) const {
    return samples_[k].power >= std::max(before(k), after(k));
  }
  [[nodiscard]] bool is_sharp_top(std::size_t k) const {
    constexpr double flat = 0.999;  // Between such neighbours, a parabola rises by 0.001 dB at most.
    return is_top(k) && std::min(before(k), after(k)) < flat * samples_[k].power;
  }
  [[nodiscard]] Peak peak_at(std::size_t k) const {
    return {samples_[k].detuning_hz, samples_[k].power, !is_sharp_top(k)};
  }

  [[nodiscard]] std::vector<double> gaps_to_fill_hz() const {
    constexpr double most_bend = 0.3;       // A line within a gap gives 2.2 or more.
    constexpr double finest_share = 1e-13;  // Of the span: below it, rounding makes the shape.
    const double finest_hz = finest_share * (samples_.back().detuning_hz - samples_.front().detuning_hz);
    const auto width_hz = [this](std::size_t gap) {
      return samples_[gap + 1].detuning_hz - samples_[gap].detuning_hz;
    };
    std::vector<double> slopes(samples_.size() - 1);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      slopes[k] = (samples_[k + 1].log_power - samples_[k].log_power) / width_hz(k);
    }
    std::vector<double> middles_hz;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const double bend =
          width_hz(k) * std::max(std::abs(slopes[k] - slopes[k > 0 ? k - 1 : k]),
                                 std::abs(slopes[k] - slopes[std::min(k + 1, slopes.size() - 1)]));
      if ((bend > most_bend || is_sharp_top(k) || is_sharp_top(k + 1)) && width_hz(k) > finest_hz) {
        middles_hz.push_back(std::midpoint(samples_[k].detuning_hz, samples_[k + 1].detuning_hz));
      }
    }
    return middles_hz;
  }

  std::vector<Sample> samples_;
};

}  // namespace

bool has_real_optics(const Design& design) {
  return !design.grating_centres_m.empty() || !design.birefringence.empty();
}

DesignSpectrum::DesignSpectrum(const Design& design, const Band& band) : etalon_(design.etalon), band_(band) {
  if (!has_real_optics(design)) return;
  real_ = std::make_shared<RealStack>(design, 2 * band.fsr_hz);
  if (const double resonances = real_->resonances(band.fsr_hz); resonances > most_band_resonances) {
    throw InputError(
        fmt::format("an FSR of {} holds {:.3g} resonances of this etalon, "
                    "and with real gratings or birefringence the limit is {}; "
                    "check the units of the FSR and of the lengths",
                    format_quantity(band.fsr_hz, "Hz"), resonances, most_band_resonances));
  }
}

std::vector<double> DesignSpectrum::power(std::span<const double> detuning_hz) const {
  if (real_) return real_->power(detuning_hz);
  std::vector<double> all(detuning_hz.size());
  std::ranges::transform(detuning_hz, all.begin(), [this](double hz) { return transmission(etalon_, hz); });
  return all;
}

std::vector<Peak> DesignSpectrum::peaks(double low_hz, double high_hz) const {
  return real_ ? SpectrumSamples(*real_, low_hz, high_hz).peaks()
               : transmission_peaks(etalon_, low_hz, high_hz);
}

Peak DesignSpectrum::highest(double low_hz, double high_hz) const {
  return real_ ? SpectrumSamples(*real_, low_hz, high_hz).highest()
               : highest_transmission(etalon_, low_hz, high_hz);
}

Merit DesignSpectrum::merit(double centre_hz) const {
  if (!real_) return etalon::merit(etalon_, band_, centre_hz);
  const double near_hz = band_.passband_hz / 2;
  const double far_hz = band_.fsr_hz - near_hz;
  const Peak pass = highest(centre_hz - near_hz, centre_hz + near_hz);
  const Peak above = highest(centre_hz + near_hz, centre_hz + far_hz);
  const Peak below = highest(centre_hz - far_hz, centre_hz - near_hz);
  Peak stop = below.power > above.power ? below : above;
  stop.resolved = above.resolved && below.resolved;
  return {decibels(stop.power / pass.power), std::max(0.0, -decibels(pass.power)), pass, stop};
}

PassbandShape DesignSpectrum::passband() const {
  if (!real_) return passband_shape(etalon_, band_);
  return passband_shape([this](double detuning_hz) { return real_->power({&detuning_hz, 1}).front(); },
                        peaks(-band_.passband_hz / 2, band_.passband_hz / 2), band_);
}

}  // namespace etalon
