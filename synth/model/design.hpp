#pragma once

#include <optional>

#include "synth/model/etalon.hpp"
#include "synth/model/fibre.hpp"

namespace etalon {

/// The filter that an etalon is meant to be. The passband is |detuning| <= passband / 2, and the stopband
/// runs from there to fsr - passband / 2.
struct Band {
  double fsr_hz;
  double passband_hz;
};

/// What a design file holds.
struct Design {
  Etalon etalon;
  Fibre fibre;
  std::optional<Band> band;
};

}  // namespace etalon
