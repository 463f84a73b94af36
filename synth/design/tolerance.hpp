#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "synth/model/merit.hpp"

namespace etalon {

/// Standard deviations, independent from one cavity or grating to the next.
struct BuildErrors {
  double cut_m = 0;         ///< Of the fibre as cut.
  double reflectivity = 0;  ///< In share of power: 0.002 turns 0.99 into 0.988 to 0.992.
  /// Of each grating's Bragg frequency, about the design's or else the laser's. It needs a grating length.
  std::optional<double> centre_hz;
  /// No deviation, but each cavity's retardance in one pass, about axes drawn at random.
  std::optional<double> birefringence_rad;
};

/// What a built etalon has to reach.
struct Acceptance {
  double rejection_db;
  double insertion_loss_db;

  [[nodiscard]] bool accepts(const Merit& found) const {
    return found.rejection_db <= rejection_db && found.insertion_loss_db <= insertion_loss_db;
  }
};

enum class PhaseControl {
  trimmed,     ///< Heaters or stretchers set each phase as designed.
  as_spliced,  ///< The phases are random, and the passband is centred on the highest peak within half an FSR.
};

struct Spread {
  double percentile_5;
  double median;
  double percentile_95;
};

struct BuildOutcome {
  Spread rejection_db;
  Spread insertion_loss_db;
  double yield;  ///< The share of builds that are accepted.
};

struct Tolerance {
  Acceptance acceptance;
  BuildOutcome trimmed;
  BuildOutcome as_spliced;
  /// How far each phase alone may stray, either way, before a perfect build fails. Pi means any distance.
  std::vector<double> phase_hold_rad;
  std::vector<double> temperature_hold_k;  ///< The same, for the temperature of the whole cavity.
};

/// This many builds put a yield within 1.6 points, as one standard deviation.
inline constexpr int simulated_builds = 1000;

/// The offset at which `holds` first fails, in growing steps from `least`, and then to four digits. `most` if
/// it never does.
[[nodiscard]] double furthest_that_holds(const std::function<bool(double)>& holds, double least, double most);

// Every function below needs a design with a band.

/// A limit that is not given lies 3 dB beyond the design's own figure.
[[nodiscard]] Acceptance acceptance_of(const Design& design, std::optional<double> rejection_db,
                                       std::optional<double> insertion_loss_db);

/// Monte Carlo with a fixed seed, so that designs are compared on the same errors and a run can be repeated.
[[nodiscard]] BuildOutcome simulate_builds(const Design& design, const BuildErrors& errors,
                                           const Acceptance& acceptance, PhaseControl control);

[[nodiscard]] std::vector<double> phase_hold_rad(const Design& design, const Acceptance& acceptance);

[[nodiscard]] Tolerance study_tolerance(const Design& design, const BuildErrors& errors,
                                        const Acceptance& acceptance);

}  // namespace etalon
