#include "synth/fit/report/summary.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/report/curve.hpp"
#include "synth/fit/report/effect_sizes.hpp"
#include "synth/fit/report/order.hpp"
#include "synth/fit/report/warnings.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// Widens the covariance to take in a rival that is close. False for one that is not.
bool cover_rival(const Etalon& rival, double close_m, FitSummary& summary) {
  constexpr double close_sigmas = 2;
  const std::vector<double> sigmas_m = summary.length_sigmas_m();
  std::vector<double> differences_m = rival.optical_lengths_m;
  bool is_covered = true;
  for (std::size_t m = 0; m < differences_m.size(); ++m) {
    differences_m[m] -= summary.etalon->optical_lengths_m[m];
    if (std::abs(differences_m[m]) > std::max(close_m, close_sigmas * sigmas_m[m])) return false;
    is_covered = is_covered && std::abs(differences_m[m]) <= sigmas_m[m];
  }
  if (is_covered) return true;
  // As if either etalon were as likely as the other.
  for (std::size_t i = 0; i < differences_m.size(); ++i) {
    for (std::size_t j = 0; j < differences_m.size(); ++j) {
      summary.length_covariance_m2[i][j] += differences_m[i] * differences_m[j] / 2;
    }
  }
  return true;
}

void add_rivals(const Task& task, const Selection& selection, bool is_order_open, FitSummary& summary) {
  const double close_m = close_rival_rad / end_rad_per_m(task.record, selection.best.model);
  for (Model rival : selection.rivals) {
    if (is_order_open && is_reversed(task, rival)) rival = mirrored(std::move(rival));
    Etalon etalon = scaled_etalon(task, rival);
    if (!cover_rival(etalon, close_m, summary)) summary.rivals.push_back({std::move(etalon)});
  }
}

void add_etalon(const Task& task, const Model& model, const Measurement& measurement, FitSummary& summary) {
  summary.scale = measurement.scale;
  summary.etalon = scaled_etalon(task, model);
  for (Eigen::Index m = 0; m < std::ssize(model.cavities); ++m) {
    const Cavity& cavity = model.cavities[m];
    summary.etalon->phases_rad[m] =
        std::remainder(cavity.phase_rad.value + bright_offset_rad(cavity), two_pi);
    const auto row = measurement.length_covariance_m2.row(m);
    summary.length_covariance_m2.emplace_back(row.begin(), row.end());
    if (task.record.timed && measures_drift(task.record, model)) {
      summary.drifts_rad_per_s.push_back(model.cavities[m].drift_rad_per_s.value);
    }
  }
  summary.fibre_lengths_m = fibre_lengths_m(*summary.etalon, task.fibre);
  summary.phase_sigmas_rad = measurement.phase_sigmas_rad;
  summary.detuning_sign_known = task.record.source == AxisSource::spectrum || task.record.has_ramp;
  summary.calibration = measurement.calibration;
}

}  // namespace

FitSummary refusal(Doubt doubt) {
  return {.reason = std::move(doubt.reason), .reason_code = std::move(doubt.code)};
}

FitSummary summarise(const Task& task, Selection& selection) {
  Refined& best = selection.best;
  const bool is_order_open = !tells_ends_apart(task, selection);
  if (is_order_open && is_reversed(task, best.model)) turn_round(task, best);
  const std::optional<Measurement> measurement = measure(task, best);
  if (!measurement) return refusal(doubt_of_no_match(task, &best));
  FitSummary summary;
  add_etalon(task, best.model, *measurement, summary);
  add_rivals(task, selection, is_order_open, summary);
  summary.curve =
      fitted_curve(task.record, best.model, best.finest().resolution().knot_hz, measurement->stretch);
  std::optional<Doubt> doubt = find_doubt(task, best, *measurement, summary.rivals);
  // The effects of an etalon that was not found would only mislead.
  if (!doubt || !summary.rivals.empty()) summary.effects = describe_effects(task, best, *measurement);
  summary.warnings = find_warnings(task, best.model, summary);
  if (!doubt && is_order_open) doubt = judge_order(task, best.model, *measurement, summary);
  summary.reliable = !doubt;
  if (doubt) {
    summary.reason_code = std::move(doubt->code);
    summary.reason = std::move(doubt->reason);
  }
  return summary;
}

}  // namespace etalon::fit
