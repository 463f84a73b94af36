#pragma once

#include <functional>
#include <optional>

#include "synth/fit/track/tracker.hpp"
#include "synth/trim/passband.hpp"
#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon::trim {

/// The filter that a design is meant to be. Throws InputError for a design that has none to trim.
[[nodiscard]] Band band_to_trim(const Design& design);

/// Turns slopes into unwrapped phases, their rates and their errors, all on one passband.
class Follower {
 public:
  Follower(const Design& design, FitOptions options);

  /// Without a forecast, the phases are expected to go on as they have.
  [[nodiscard]] PhaseUpdate follow(const Trace& slope, double time_s,
                                   const std::optional<fit::Forecast>& forecast = {});

  /// Speaks of the passband near this detuning from now on, and renews the last update for it.
  void hold_passband(double centre_hz, PhaseUpdate& last);

  /// For a birefringent etalon, as is the next: a slope in which no line is clipped.
  void add_unclipped(const Trace& slope, fit::Forecast forecast);
  /// Fits the slopes so far together, looks for the best phases anew, and renews the last update. Returns
  /// whether they lie in another valley, which it looks for only if it `may_leave` this one.
  bool refit(bool may_leave, PhaseUpdate& last);

  [[nodiscard]] bool has_etalon() const { return tracker_.has_etalon(); }
  [[nodiscard]] const Band& band() const { return band_; }

  /// Why the last full fit did not prove the lengths. Empty if it did.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }

  // Only once it has the etalon.

  [[nodiscard]] const fit::FittedStack& stack() const { return stack_; }
  [[nodiscard]] double reference_hz() const { return reference_hz_; }  ///< Where the phases are given.
  [[nodiscard]] double home_hz() const { return home_hz_; }            ///< Where a passband does best.
  [[nodiscard]] const Phases& best_phases_rad() const { return best_rad_; }
  /// Read off the samples of the last slope, which must not have been lost. Where those are clipped, it
  /// takes them from another.
  [[nodiscard]] Rejection measure(Trace slope, const std::function<Trace()>& unclipped_slope,
                                  const PhaseReading& reading, Spectrum& spectrum) const;

 private:
  [[nodiscard]] Phases moved_by(Phases phases_rad, double detuning_hz) const;
  [[nodiscard]] Phases errors_at(double centre_hz) const;
  [[nodiscard]] double easiest_centre_hz() const;
  void note_phases(double time_s, fit::Lock lock);
  void choose_passband(PhaseUpdate& update);
  void renew_best();
  void describe(PhaseUpdate& update);

  Band band_;
  std::string doubt_;
  fit::Tracker tracker_;
  fit::FittedStack stack_;
  std::size_t sweeps_ = 0;
  std::size_t rates_seen_ = 0;
  double time_s_ = 0;
  Phases phases_rad_;
  std::vector<double> rates_rad_per_s_;
  Phases best_rad_;
  double reference_hz_ = 0;
  double home_hz_ = 0;
  double centre_hz_ = 0;
  bool is_passband_held_ = false;
  bool is_refitted_ = false;
};

}  // namespace etalon::trim
