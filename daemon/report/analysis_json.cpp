#include "daemon/report/analysis_json.hpp"

#include <nlohmann/json.hpp>

namespace etalon {
namespace {

using nlohmann::ordered_json;

ordered_json number_or_null(std::optional<double> value) {
  return value ? ordered_json(*value) : ordered_json();
}

ordered_json performance_json(const Performance& performance) {
  return {{"fsr_hz", number_or_null(performance.fsr_hz)},
          {"rejection_db", performance.rejection_db},
          {"insertion_loss_db", performance.insertion_loss_db}};
}

void add_fitted_etalon(ordered_json& json, const FitSummary& fit, const Design& design) {
  const Etalon& etalon = *fit.etalon;
  json["optical_lengths_m"] = etalon.optical_lengths_m;
  json["optical_length_sigmas_m"] = fit.length_sigmas_m();
  json["optical_length_covariance_m2"] = fit.length_covariance_m2;
  // Fitted reflectivities are less sure than the gratings' data, and would blur the penetration depth.
  json["fibre_lengths_m"] =
      fibre_lengths_m({design.etalon.reflectivities, etalon.optical_lengths_m}, design.fibre);
  json["phases_rad"] = etalon.phases_rad;
  json["phase_sigmas_rad"] = fit.phase_sigmas_rad;
  json["phase_sign_known"] = fit.detuning_sign_known;
  json["phase_drifts_rad_per_s"] = fit.drifts_rad_per_s;
  json["reflectivities"] = etalon.reflectivities;
  json["round_trip_survival"] = etalon.round_trip_survival;
  json["residual_over_noise"] = fit.curve.rms_residual / fit.curve.noise;
  for (const Rival& rival : fit.rivals) {
    json["rivals"].push_back(
        {{"optical_lengths_m", rival.etalon.optical_lengths_m}, {"mirror_image", rival.mirror_image}});
  }
}

void add_verdict(ordered_json& json, const Verdict& verdict, double tolerance_m) {
  json["verdict"] = outcome_name(verdict.outcome);
  json["reason"] = verdict.reason;
  json["ratios_only"] = verdict.ratios_only;
  json["tolerance_m"] = tolerance_m;
  json["cavity_verdicts"] = ordered_json::array();
  for (const Outcome outcome : verdict.cavities) json["cavity_verdicts"].push_back(outcome_name(outcome));
}

void add_trim(ordered_json& json, const Trim& trim) {
  for (const CavityTrim& cavity : trim.cavities) {
    json["trim"].push_back({{"fibre_to_add_m", cavity.fibre_to_add_m},
                            {"phase_rad", cavity.phase_rad},
                            {"stretch_m", cavity.stretch_m},
                            {"temperature_k", cavity.temperature_k}});
  }
}

void add_outlook(ordered_json& json, const Outlook& outlook) {
  json["performance"] = {{"passband_hz", outlook.band.passband_hz},
                         {"designed", performance_json(outlook.designed)},
                         {"now", performance_json(outlook.now)},
                         {"trimmed", performance_json(outlook.trimmed)},
                         {"recut", performance_json(outlook.recut)}};
  if (!outlook.measured) return;
  json["measured_fsr_hz"] = number_or_null(outlook.measured->fsr_hz);
  json["measured_rejection_db"] = outlook.measured->rejection_db;
  json["noise_floor_db"] = outlook.measured->noise_floor_db;
}

}  // namespace

ordered_json resonance_json(const ResonanceReport& report) {
  const ResonanceSummary& summary = report.summary;
  return {{"count", summary.resonances.size()},
          {"fsr", number_or_null(summary.fsr)},
          {"fwhm", number_or_null(summary.fwhm)},
          {"finesse", number_or_null(summary.finesse)},
          {"unit", report.unit}};
}

ordered_json analysis_json(const Analysis& analysis) {
  const FitSummary& fit = analysis.fit;
  const Design& design = analysis.request.design;
  ordered_json json{{"reliable", fit.reliable}};
  if (!fit.reliable) json["reason"] = fit.reason;
  if (analysis.verdict) add_verdict(json, *analysis.verdict, *analysis.request.tolerance_m);
  json["scale"] = scale_name(fit.scale);
  json["designed_optical_lengths_m"] = design.etalon.optical_lengths_m;
  json["designed_fibre_lengths_m"] = fibre_lengths_m(design.etalon, design.fibre);
  // A script finds these keys even where nothing could be fitted.
  for (const char* key : {"optical_lengths_m", "optical_length_sigmas_m", "fibre_lengths_m", "phases_rad",
                          "reflectivities", "rivals"}) {
    json[key] = ordered_json::array();
  }
  if (fit.etalon) add_fitted_etalon(json, fit, design);
  if (analysis.trim) add_trim(json, *analysis.trim);
  if (analysis.outlook) add_outlook(json, *analysis.outlook);
  json["resonances"] = resonance_json(analysis.resonances);
  json["warnings"] = fit.warnings;
  return json;
}

}  // namespace etalon
