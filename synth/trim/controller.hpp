#pragma once

#include <optional>
#include <string>
#include <vector>

#include "synth/trim/plant.hpp"
#include "synth/trim/steering.hpp"

namespace etalon::trim {

/// What the controller is told of one sweep.
struct Observed {
  Reading reading;
  Phases best_rad;
  std::vector<double> rad_per_hz;
  double home_hz = 0;   ///< Where the passband should lie, from where the phases are given,
  double reach_hz = 0;  ///< and how far from there it may be put.
  bool is_holding = false;
  bool is_new_etalon = false;  ///< A full fit has found it.
  bool is_new_valley = false;  ///< The best phases are far from the last ones.
};

/// Learns what each actuator does by small steps, and then steers the phases to the best. It knows nothing of
/// light: phases go in, and settings come out.
class Controller {
 public:
  /// As for a Plant.
  Controller(const std::vector<bool>& lags, const Settings& settings);

  /// The settings for the next sweep, which are made at `now_s`.
  [[nodiscard]] Settings next(const Observed& observed, double now_s);
  /// After a sweep that showed nothing: stay where the strokes are.
  [[nodiscard]] Settings pause(double now_s) const { return plant_.strokes(now_s); }
  /// The settings that are right for now and need no further care.
  [[nodiscard]] Settings final_settings(double now_s) const;
  /// As the supplies took them.
  void note_settings(double time_s, const Settings& settings) { plant_.note_settings(time_s, settings); }

  /// The actuator that is being tried. Nothing before the first, or after the last.
  [[nodiscard]] std::optional<std::size_t> probed() const;
  [[nodiscard]] bool is_steering() const { return !turns_rad_.empty(); }
  [[nodiscard]] const Plant& plant() const { return plant_; }
  [[nodiscard]] bool does_nothing(std::size_t actuator) const { return idle_[actuator]; }

  // Only while it is steering.

  /// Where the passband that it steers for is now, from where the phases are given.
  [[nodiscard]] double passband_hz() const;
  /// Whether the actuators cannot take the errors out, whatever they do.
  [[nodiscard]] bool is_out_of_range() const { return out_of_range_; }
  /// How often an actuator at its end, or a passband that had slid away, has made it start again.
  [[nodiscard]] int restarts() const { return restarts_; }

 private:
  void start_over();
  [[nodiscard]] bool probe(double now_s, Settings& settings);
  [[nodiscard]] Situation situation(double now_s, double lead_s) const;
  void plan(double now_s);
  [[nodiscard]] Settings steer_on(double now_s);

  Plant plant_;
  Observed last_;
  double interval_s_ = 0;
  std::size_t readings_ = 0;
  std::vector<bool> idle_;
  Settings first_settings_;
  std::size_t probed_ = 0;
  int sweeps_to_wait_ = 0;
  double probe_step_ = 0;  ///< How far the probed actuator has been moved, with its sign.
  Phases turns_rad_;
  /// While it is on its way there. Then it makes the least moves that will do.
  std::optional<Settings> goal_;
  bool out_of_range_ = false;
  int restarts_ = 0;
};

}  // namespace etalon::trim
