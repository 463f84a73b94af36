#pragma once

#include <optional>

#include "synth/fit/fit.hpp"
#include "synth/model/design.hpp"

namespace etalon {

/// The band that a design states, or else the one that its lengths imply, if they do.
[[nodiscard]] std::optional<Band> band_to_judge(const Design& design);

/// How a modelled etalon filters, about one passband. Of the stopbands on its two sides, the worse counts.
struct Performance {
  std::optional<double> fsr_hz;  ///< From the middle of the passband to that of the next, if both have one.
  double rejection_db = 0;
  double insertion_loss_db = 0;
};

[[nodiscard]] Performance performance_of(const Etalon& etalon, const Band& band, double centre_hz = 0);

/// Where to centre the passband that holds the highest peak between two detunings. A passband may ripple, so
/// its highest peak need not be its middle: the centre is moved from there while the rejection improves.
[[nodiscard]] double passband_centre_hz(const Etalon& etalon, const Band& band, double from_hz, double to_hz);

/// Performance as read off the samples and not off the model.
struct MeasuredPerformance {
  std::optional<double> fsr_hz;
  double rejection_db = 0;    ///< Where it is at the noise floor, the etalon may be better than this.
  double noise_floor_db = 0;  ///< The highest that noise alone would reach in the stopband.
};

/// The fit lends its frequency axis, dark level and power ramp. Gives nothing unless some slope holds the
/// passband and a whole stopband with no sample left out.
[[nodiscard]] std::optional<MeasuredPerformance> measure_performance(const Channel& signal,
                                                                     const FitSummary& fit, const Band& band,
                                                                     double centre_hz);

}  // namespace etalon
