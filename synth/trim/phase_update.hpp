#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace etalon::trim {

enum class TrackState { tracking, regained, fitted, lost };

/// What one sweep shows of the phases. All lists have one entry for each cavity.
struct PhaseReading {
  /// Unwrapped, at the one point of the sweep where the first passband lay. Zero is resonance.
  std::vector<double> phases_rad;
  std::vector<double> phase_sigmas_rad;
  std::vector<double> rates_rad_per_s;
  /// How far each is from the best phases, where the passband may slide to make the errors least.
  std::vector<double> errors_rad;
  double passband_hz = 0;        ///< Its detuning from the middle of the sweep.
  double rejection_db = 0;       ///< Of the fitted etalon, as is the next.
  double best_rejection_db = 0;  ///< With no errors.
};

struct PhaseUpdate {
  std::size_t sweep = 0;  ///< From 1.
  double time_s = 0;      ///< From the first.
  TrackState state = TrackState::lost;
  std::optional<PhaseReading> reading;  ///< Absent while lost.
  std::optional<std::string> note;      ///< What has happened, if anything has.
  std::optional<std::string> stage;     ///< Of a trim, as is the next.
  std::optional<std::vector<double>> voltages_v;

  void add_note(const std::string& more) { note = note ? *note + "; " + more : more; }
};

}  // namespace etalon::trim
