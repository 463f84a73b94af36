#pragma once

#include <vector>

#include "synth/fit/track/tracker.hpp"
#include "synth/trim/passband.hpp"

namespace etalon::trim {

/// For each actuator, a share of its range from 0 to 1.
using Settings = std::vector<double>;

/// The phases at one sweep.
struct Reading {
  double time_s = 0;
  Phases phases_rad;
  double sigma_rad = 0;  ///< Of the least sure.
  bool jumped = false;   ///< Then it says nothing of the step that led to it.
};

/// How the phases answer the actuators:
///
///     d(phases)/dt = drift + gains * d(strokes)/dt,    lag * d(stroke)/dt = setting - stroke.
///
/// At first all of it is fitted to every reading so far, by least squares on the steps between readings.
/// Later only the drift is followed, since a closed loop tells little of the gains. Hysteresis, creep and a
/// second lag are not in it: they look like drift, and the loop takes them out.
class Plant {
 public:
  /// `lags` says which actuators may have one. They have been at `settings` for long.
  Plant(std::vector<bool> lags, Settings settings);

  /// Times never go back.
  void note_settings(double time_s, const Settings& settings);
  void note_phases(const Reading& reading, std::span<const double> rad_per_hz);
  void stop_learning();
  /// While it learns, and just before a reading.
  void forget_readings();
  [[nodiscard]] bool learns() const { return learns_; }

  [[nodiscard]] std::size_t actuators() const { return lags_s_.size(); }
  [[nodiscard]] const Settings& settings() const { return moments_.back().settings; }
  [[nodiscard]] double lag_s(std::size_t actuator) const { return lags_s_[actuator]; }
  [[nodiscard]] Settings strokes(double time_s) const;

  // Only after the first reading.

  /// What each cavity's phase gains over an actuator's whole range.
  [[nodiscard]] const Phases& gains_rad(std::size_t actuator) const { return gains_rad_[actuator]; }
  [[nodiscard]] const std::vector<double>& drift_rad_per_s() const { return drift_rad_per_s_; }
  [[nodiscard]] fit::Forecast forecast(double time_s) const;

 private:
  /// A reading, or, with no phases, a change of the settings.
  struct Moment : Reading {
    Settings settings;  ///< From now on.
    Settings strokes;
  };

  /// Fits the gains and the drift for the present lags, and returns the chi-squared.
  double fit_gains(std::span<const double> rad_per_hz);
  void fit_lags(std::span<const double> rad_per_hz);
  void follow_drift(const Moment& reading);
  [[nodiscard]] Settings strokes_after(const Moment& moment, double time_s) const;

  std::vector<double> lags_s_;  ///< Zero for an actuator that has none.
  std::vector<Phases> gains_rad_;
  std::vector<double> drift_rad_per_s_;
  std::vector<Moment> moments_;  ///< Once it has stopped learning, only those from the last reading on.
  std::size_t last_reading_ = 0;
  bool learns_ = true;
};

}  // namespace etalon::trim
