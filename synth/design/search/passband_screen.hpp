#pragma once

#include <memory>
#include <vector>

#include "synth/design/search/fields.hpp"

namespace etalon {

/// For a PassbandScreen. They are densest near zero, where a narrow passband has its shape.
[[nodiscard]] std::vector<double> passband_samples_hz(const Band& band);

/// Proves from a few samples that most misshapen passbands break the limits, a hundred times faster than
/// their exact shape could. Each thread has its own.
class PassbandScreen {
 public:
  /// `sampled` is at passband_samples_hz.
  explicit PassbandScreen(std::shared_ptr<const SampledProblem> sampled);

  [[nodiscard]] bool rules_out(Picks picks);

 private:
  [[nodiscard]] bool too_rippled(double most_ripple, double top) const;
  [[nodiscard]] bool too_narrow(Picks picks, double least_hz, double top) const;

  std::shared_ptr<const SampledProblem> sampled_;
  std::vector<double> detuning_hz_;
  double ceiling_;
  Fields fields_;
  std::vector<Pack> a_;
  std::vector<Pack> c_;
  std::vector<double> power_;
};

}  // namespace etalon
