#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "synth/fit/fit.hpp"
#include "synth/fit/track/fitted_stack.hpp"

namespace etalon::fit {

/// Where the phases are expected at the middle of the next slope, and how they should move during it.
struct Forecast {
  std::vector<double> phases_rad;
  std::vector<double> rates_rad_per_s;
};

enum class Lock {
  held,      ///< It was near the forecast.
  regained,  ///< It was found by a search of the phases, which may have moved by whole turns too.
  fitted,    ///< It was found by a full fit.
  lost,
};

/// Follows one etalon from slope to slope. Each is the same part of the rising ramp, on the same samples,
/// with the transmitted light first. Phases are those at the middle of that part, and the mean of the two
/// polarisations'.
class Tracker {
 public:
  Tracker(Design design, FitOptions options);
  ~Tracker();

  /// The first slope takes a full fit, and has no use for a forecast. So does one that follows a lost one and
  /// is lost too.
  Lock follow(const Trace& slope, const Forecast& forecast);

  /// Why the last slope was lost, or why its full fit alone would not have been trusted. Otherwise empty.
  [[nodiscard]] const std::string& reason() const { return reason_; }
  [[nodiscard]] bool has_etalon() const { return known_ != nullptr; }

  // From the last slope that was not lost, of which there must be one.

  /// For a birefringent etalon: a slope in which no line is clipped, for the next refit().
  void add_unclipped(const Trace& slope, const Forecast& forecast);
  /// For a birefringent etalon: fits the slopes so far together (joint_fit.hpp), and goes on from that.
  void refit();

  /// Each is within pi of its forecast.
  [[nodiscard]] std::vector<double> phases_rad() const;
  [[nodiscard]] const std::vector<double>& phase_sigmas_rad() const;
  [[nodiscard]] FittedStack stack() const;
  /// Only the etalon, and the curve with its clipped samples too. `slope` must be that same slope.
  [[nodiscard]] FitSummary summary(const Trace& slope) const;

 private:
  struct Known;

  [[nodiscard]] bool is_confirmed(const std::vector<double>& lengths_m);
  [[nodiscard]] Lock fit_fully(Record record);
  [[nodiscard]] Lock fit_from_known(Record record, const Forecast& forecast);

  Design design_;
  FitOptions options_;
  std::unique_ptr<Known> known_;
  std::vector<double> lengths_m_;  ///< Of the last full fit.
  std::string reason_;
  bool was_lost_ = false;
};

}  // namespace etalon::fit
