#pragma once

#include <deque>
#include <optional>
#include <string>

#include "synth/trim/controller.hpp"
#include "synth/trim/follower.hpp"
#include "synth/trim/survey.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon::trim {

struct TrimOptions {
  std::optional<double> goal_db;  ///< By default, within 3 dB of the design's rejection.
  double hold_s = 0;
};

/// One trim, from slope to slope: finds the etalon, has the controller learn and steer, and says when it is
/// over.
class Trimmer {
 public:
  /// `lags` and `settings` are the actuators', as for a Plant.
  Trimmer(const Design& design, FitOptions fit, const TrimOptions& options, const std::vector<bool>& lags,
          const Settings& settings);

  [[nodiscard]] PhaseUpdate follow(const Trace& slope, double time_s);

  /// The settings to make now, after that update, which it completes. Once it has a result, these are
  /// the last.
  [[nodiscard]] Settings decide(const Trace& slope, PhaseUpdate& update, const BenchAccess& bench);
  void note_settings(double time_s, const Settings& settings) { controller_.note_settings(time_s, settings); }

  /// From 0 to 1.
  [[nodiscard]] double progress() const;
  [[nodiscard]] bool has_etalon() const { return follower_.has_etalon(); }
  /// Its voltages are left for the caller.
  [[nodiscard]] const std::optional<TrimResult>& result() const { return result_; }
  [[nodiscard]] const std::string& doubt() const { return follower_.doubt(); }
  [[nodiscard]] const Spectra& spectra() const { return spectra_; }

 private:
  [[nodiscard]] Observed observed(const PhaseUpdate& update, Survey::Outcome survey) const;
  [[nodiscard]] Survey::Outcome survey(const Trace& slope, PhaseUpdate& update, const BenchAccess& bench);
  [[nodiscard]] Settings shaken(std::size_t sweep) const;
  [[nodiscard]] std::string stage() const;
  /// Half the patience: what lasts so long is no passing state.
  [[nodiscard]] std::size_t long_while() const { return patience_ / 2; }
  [[nodiscard]] bool is_settled() const;
  [[nodiscard]] bool judge(const PhaseUpdate& update);
  void conclude(const PhaseUpdate& update, const Rejection& after);
  void explain_failure(TrimResult& result) const;

  Design design_;
  TrimOptions options_;
  Follower follower_;
  double designed_db_;
  double goal_db_;
  Controller controller_;
  std::size_t patience_;
  std::optional<Survey> survey_;  ///< From the first full fit on.
  std::optional<Rejection> before_;
  std::deque<double> excesses_db_;  ///< Of the last few sweeps, over the best rejection.
  /// Sweeps of steering in a row after which the trim could not have ended well.
  std::size_t unfinished_ = 0;
  std::size_t beyond_range_ = 0;  ///< Sweeps in a row, as is the next.
  std::size_t at_goal_ = 0;
  std::optional<std::size_t> sweeps_to_trim_;
  double trimmed_at_s_ = 0;
  double held_s_ = 0;
  std::size_t held_sweeps_ = 0;
  std::size_t well_held_sweeps_ = 0;
  std::optional<TrimResult> result_;
  Spectra spectra_;
};

}  // namespace etalon::trim
