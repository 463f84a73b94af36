#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "daemon/report/analysis.hpp"
#include "daemon/report/resonance_figures.hpp"

// What a user is told of an analysis, without its samples. Text, JSON, the log and the page are all made from
// a Report, whether it was made here, came over the socket or was read from a job's record. A new figure is
// a member here, a line in report.cpp and a line in report_json.cpp.

namespace etalon {

struct VerdictFigures {
  Outcome outcome = Outcome::inconclusive;
  bool ratios_only = false;
  double tolerance_m = 0;
  std::vector<Outcome> cavities;
};

struct RivalFigures {
  std::vector<double> optical_lengths_m;
  bool mirror_image = false;
};

struct FitFigures {
  std::vector<std::vector<double>> length_covariance_m2;
  std::vector<double> phase_sigmas_rad;
  bool phase_sign_known = false;
  std::vector<double> phase_drifts_rad_per_s;
  double round_trip_survival = 1;
  double residual_over_noise = 0;
};

/// See Outlook.
struct FilterFigures {
  double passband_hz = 0;
  Performance designed;
  Performance now;
  Performance trimmed;
  Performance recut;
};

/// The etalon beside its design. What was measured is empty where nothing could be fitted.
struct EtalonFigures {
  Scale scale = Scale::nominal;
  std::optional<Anchor> anchor;  ///< Where it gave the scale, as with the next.
  std::optional<SweepCalibration> calibration;
  std::vector<double> designed_optical_lengths_m;
  std::vector<double> designed_fibre_lengths_m;
  std::vector<double> optical_lengths_m;
  std::vector<double> optical_length_sigmas_m;
  std::vector<double> fibre_lengths_m;
  std::vector<double> phases_rad;
  std::vector<double> reflectivities;
  std::vector<RivalFigures> rivals;
  std::optional<FitFigures> fit;
  std::optional<std::vector<CavityTrim>> trim;
  std::optional<FilterFigures> filter;
  std::optional<MeasuredPerformance> measured;
  /// Absent only from the records of older releases, as is the next.
  std::optional<std::vector<Effect>> effects;
  std::optional<std::vector<std::string>> effect_lines;  ///< The same for people, in a few lines.

  /// The fitted filter has one polarisation, so it then says little of the etalon.
  [[nodiscard]] bool has_birefringence() const;
};

struct Report {
  bool reliable = false;
  std::optional<std::string> reason;  ///< For the verdict, or else why it is not reliable.
  std::optional<VerdictFigures> verdict;
  std::optional<EtalonFigures> etalon;  ///< Only with a design.
  ResonanceFigures resonances;
  std::vector<std::string> warnings;
  std::optional<std::string> reason_code;  ///< Only where a fit to a design is not reliable.
};

[[nodiscard]] Report make_report(const Analysis& analysis);

/// For a trace without a design. `warnings` are the trace's.
[[nodiscard]] Report make_report(const ResonanceReport& resonances, std::vector<std::string> warnings);

}  // namespace etalon
