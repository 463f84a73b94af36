#pragma once

#include <optional>
#include <vector>

#include "synth/model/etalon.hpp"
#include "synth/model/fibre.hpp"

namespace etalon {

/// The filter that an etalon is meant to be. The passband is |detuning| <= passband / 2, and the stopband
/// runs from there to fsr - passband / 2.
struct Band {
  double fsr_hz;
  double passband_hz;
};

/// A cavity's fibre as a wave plate.
struct Birefringence {
  double retardance_rad;  ///< Between its two axes, after one pass.
  double axis_rad;        ///< From the plane in which the laser is polarised to the slow axis.
};

/// What a design file holds.
struct Design {
  Etalon etalon;
  Fibre fibre;
  std::optional<Band> band;
  /// Each grating's Bragg wavelength, or none. Zero detuning is at the fibre's wavelength.
  std::vector<double> grating_centres_m;
  std::vector<Birefringence> birefringence;  ///< Of each cavity, or of none.
};

}  // namespace etalon
