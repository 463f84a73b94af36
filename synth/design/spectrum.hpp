#pragma once

#include <memory>
#include <span>
#include <vector>

#include "synth/design/passband.hpp"
#include "synth/model/merit.hpp"

namespace etalon {

/// Whether it gives its gratings' centres or its birefringence, so that point mirrors do not describe it.
[[nodiscard]] bool has_real_optics(const Design& design);

class RealStack;

/// What a design transmits: by the fit's model if it has real optics, and otherwise by that of point mirrors.
/// A phase of 0 is resonance at zero detuning in either, for light polarised as the laser's is.
class DesignSpectrum {
 public:
  /// Every detuning must be within two FSRs of zero. Throws InputError for a stack too large for the model.
  DesignSpectrum(const Design& design, const Band& band);

  [[nodiscard]] std::vector<double> power(std::span<const double> detuning_hz) const;
  /// As transmission_peaks, highest_transmission, merit and passband_shape. With real optics, maxima are
  /// sampled to 0.001 dB rather than bounded.
  [[nodiscard]] std::vector<Peak> peaks(double low_hz, double high_hz) const;
  [[nodiscard]] Peak highest(double low_hz, double high_hz) const;
  [[nodiscard]] Merit merit(double centre_hz = 0) const;
  [[nodiscard]] PassbandShape passband() const;

 private:
  Etalon etalon_;
  Band band_;
  std::shared_ptr<const RealStack> real_;  ///< Null for point mirrors.
};

}  // namespace etalon
