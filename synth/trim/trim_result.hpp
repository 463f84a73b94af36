#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace etalon::trim {

/// Why a goal is out of reach. With the first three the phases are the best that there are. With the last,
/// the measured trace is clearly worse than the fit.
enum class Shortfall { length, birefringence, gratings, range, drift, unconfirmed };

struct Rejection {
  double fitted_db = 0;
  std::optional<double> measured_db;     ///< Off the samples, where a whole stopband was in view.
  std::optional<double> noise_floor_db;  ///< A measured rejection can be no deeper.
};

struct ActuatorFindings {
  std::optional<std::size_t> cavity;  ///< The one that it moves most, from 1. Absent if it does nothing.
  std::vector<double> range_rad;      ///< What each cavity's phase would gain over its whole range.
  double lag_s = 0;
  double voltage_v = 0;  ///< Its last setting.
};

/// One slope as it was measured, against its own highest peak. It stops at the noise floor.
struct Spectrum {
  std::vector<double> offsets_hz;  ///< From the passband.
  std::vector<double> levels_db;
};

struct Spectra {
  Spectrum before;
  Spectrum after;
};

struct TrimResult {
  bool trimmed = false;  ///< Whether the goal was reached.
  std::optional<Shortfall> shortfall;
  std::optional<std::string> reason;
  bool actuators_on = false;  ///< They were left where they are.
  double goal_db = 0;
  double designed_db = 0;
  double best_db = 0;  ///< That the fitted etalon allows.
  Rejection before;
  Rejection after;
  double passband_hz = 0;
  std::size_t sweeps = 0;
  std::optional<std::size_t> sweeps_to_trim;
  double held_s = 0;
  std::optional<double> held_share;  ///< Of the hold's sweeps, those within a decibel of the best.
  std::vector<double> optical_lengths_m;
  std::vector<ActuatorFindings> actuators;
};

}  // namespace etalon::trim
