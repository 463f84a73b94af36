#include "daemon/report/report_json.hpp"

#include <array>
#include <utility>

#include "daemon/report/json_fields.hpp"

// Jobs' records hold these keys for good, so a key that is added must be `if_present`.
namespace etalon::json_fields {

auto names(const auto& /*json*/, Outcome /*kind*/) {
  const auto named = [](Outcome outcome) { return std::pair(outcome, outcome_name(outcome)); };
  return std::array{named(Outcome::pass), named(Outcome::fail), named(Outcome::inconclusive)};
}

auto names(const auto& /*json*/, Scale /*kind*/) {
  const auto named = [](Scale scale) { return std::pair(scale, scale_name(scale)); };
  return std::array{named(Scale::reference), named(Scale::calibration), named(Scale::anchor),
                    named(Scale::axis), named(Scale::nominal)};
}

auto names(const auto& /*json*/, ResonancePattern /*kind*/) {
  using enum ResonancePattern;
  return std::array{std::pair(periodic, "periodic"),
                    std::pair(places_only, "places_only"),
                    std::pair(one_repeat, "one_repeat"),
                    std::pair(no_period, "no_period"),
                    std::pair(maybe_turns, "maybe_turns"),
                    std::pair(inverted, "inverted"),
                    std::pair(hum, "hum"),
                    std::pair(nothing, "nothing")};
}

void fields(auto& json, Resonance& resonance) {
  json.always("centre", resonance.centre);
  json.always("fwhm", resonance.width);
  json.always("q", resonance.q);
  json.always("extinction_db", resonance.extinction_db);
  json.always("height", resonance.height);
  json.always("baseline", resonance.baseline);
  json.always("slope", resonance.slope);
}

void fields(auto& json, PatternFigures& pattern) {
  json.always("pattern", pattern.pattern);
  json.always("per_period", pattern.per_period);
  json.always("median_spacing", pattern.median_spacing);
  json.always("optical_length_m", pattern.optical_length_m);
  json.always("list", pattern.list);
}

void fields(auto& json, ResonanceFigures& resonances) {
  json.always("count", resonances.count);
  json.always("fsr", resonances.fsr);
  json.always("fwhm", resonances.fwhm);
  json.always("finesse", resonances.finesse);
  json.always("unit", resonances.unit);
  json.inlined("pattern", resonances.pattern);
}

void fields(auto& json, VerdictFigures& verdict) {
  json.always("verdict", verdict.outcome);
  json.always("ratios_only", verdict.ratios_only);
  json.always("tolerance_m", verdict.tolerance_m);
  json.always("cavity_verdicts", verdict.cavities);
}

void fields(auto& json, Anchor& anchor) {
  std::size_t from_one = anchor.cavity + 1;
  json.always("cavity", from_one);
  anchor.cavity = from_one - 1;
  json.always("optical_length_m", anchor.optical_length_m);
  json.always("sigma_m", anchor.sigma_m);
}

void fields(auto& json, SweepCalibration& calibration) {
  json.always("middle_span_hz", calibration.middle_span_hz);
  json.always("sigma_hz", calibration.sigma_hz);
}

void fields(auto& json, RivalFigures& rival) {
  json.always("optical_lengths_m", rival.optical_lengths_m);
  json.always("mirror_image", rival.mirror_image);
}

void fields(auto& json, FitFigures& fit) {
  json.always("optical_length_covariance_m2", fit.length_covariance_m2);
  json.always("phase_sigmas_rad", fit.phase_sigmas_rad);
  json.always("phase_sign_known", fit.phase_sign_known);
  json.always("phase_drifts_rad_per_s", fit.phase_drifts_rad_per_s);
  json.always("round_trip_survival", fit.round_trip_survival);
  json.always("residual_over_noise", fit.residual_over_noise);
}

void fields(auto& json, Effect& effect) {
  json.always("name", effect.name);
  json.always("text", effect.text);
  json.named_numbers(effect.sizes, {"cavity", "grating"});
}

void fields(auto& json, CavityTrim& trim) {
  json.always("fibre_to_add_m", trim.fibre_to_add_m);
  json.always("phase_rad", trim.phase_rad);
  json.always("stretch_m", trim.stretch_m);
  json.always("temperature_k", trim.temperature_k);
}

void fields(auto& json, Performance& performance) {
  json.always("fsr_hz", performance.fsr_hz);
  json.always("rejection_db", performance.rejection_db);
  json.always("insertion_loss_db", performance.insertion_loss_db);
}

void fields(auto& json, FilterFigures& filter) {
  json.always("passband_hz", filter.passband_hz);
  json.always("designed", filter.designed);
  json.always("now", filter.now);
  json.always("trimmed", filter.trimmed);
  json.always("recut", filter.recut);
}

void fields(auto& json, MeasuredPerformance& measured) {
  json.always("measured_fsr_hz", measured.fsr_hz);
  json.always("measured_rejection_db", measured.rejection_db);
  json.always("noise_floor_db", measured.noise_floor_db);
}

void fields(auto& json, EtalonFigures& etalon) {
  json.always("scale", etalon.scale);
  json.if_present("anchor", etalon.anchor);
  json.if_present("calibration", etalon.calibration);
  json.always("designed_optical_lengths_m", etalon.designed_optical_lengths_m);
  json.always("designed_fibre_lengths_m", etalon.designed_fibre_lengths_m);
  json.always("optical_lengths_m", etalon.optical_lengths_m);
  json.always("optical_length_sigmas_m", etalon.optical_length_sigmas_m);
  json.always("fibre_lengths_m", etalon.fibre_lengths_m);
  json.always("phases_rad", etalon.phases_rad);
  json.always("reflectivities", etalon.reflectivities);
  json.always("rivals", etalon.rivals);
  json.inlined("residual_over_noise", etalon.fit);
  json.if_present("trim", etalon.trim);
  json.if_present("performance", etalon.filter);
  json.inlined("measured_rejection_db", etalon.measured);
  json.if_present("effects", etalon.effects);
  json.if_present("effect_lines", etalon.effect_lines);
}

void fields(auto& json, Report& report) {
  json.always("reliable", report.reliable);
  json.if_present("reason", report.reason);
  json.if_present("reason_code", report.reason_code);
  json.inlined("verdict", report.verdict);
  json.inlined("scale", report.etalon);
  json.always("resonances", report.resonances);
  json.always("warnings", report.warnings);
}

}  // namespace etalon::json_fields

namespace etalon {

nlohmann::ordered_json report_json(Report report) { return json_fields::Writer::write(report); }

Report report_from_json(const nlohmann::ordered_json& json) {
  Report report;
  json_fields::Reader::read(json, report);
  return report;
}

}  // namespace etalon
