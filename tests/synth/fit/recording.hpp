#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/fit.hpp"

namespace etalon {

/// A swept diode, an etalon and a scope, with whatever troubles a test switches on.
struct TestBench {
  unsigned seed = 0;
  std::size_t samples = 200'000;
  double start_s = -0.1;  ///< The ramp rises from 0 to 1 s, and falls until 2 s.
  double end_s = 2.1;
  double span_hz = 13.5e9;  ///< Within 8 %.
  double curvature = 0.02;  ///< The detuning's quadratic term over its linear one, at the end of a slope.
  double late_turn_s = 0;
  bool sine = false;

  double drift_rad_per_s = 0;  ///< Each cavity's is drawn up to this, either way.
  double bend_rad_per_s2 = 0;
  double hum = 0;        ///< As a share of the highest peak, on the detector and on the reference.
  double ripple_hz = 0;  ///< Mains on the laser's frequency.
  double jitter_hz = 0;
  double clip = 2;  ///< The top of the scope's range, as a share of the highest peak.
  double hop_hz = 0;
  double split_rad = 0;  ///< Each cavity's is drawn up to this, either way.
  double light = 1;
};

inline constexpr double test_reference_fsr_hz = 200e6;

/// The design with lengths up to 5 mm off, leaks up to 15 % off, any phases and some loss.
[[nodiscard]] Etalon misbuild(const Etalon& design, unsigned seed);

/// By summing the echoes from the far end, which shares no algebra with the library.
[[nodiscard]] double airy_transmission(const Etalon& etalon, double detuning_hz);

/// Channels "detector", "ramp" and "reference". The phases are those at zero ramp, in the middle of the
/// record.
[[nodiscard]] Trace record_sweeps(const Etalon& built, const TestBench& bench);

}  // namespace etalon
