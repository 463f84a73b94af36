#include "daemon/report/trim_json.hpp"

#include <array>
#include <utility>

#include "daemon/report/json_fields.hpp"

// Histories and jobs' records hold these keys for good, so a key that is added must be `if_present`.
namespace etalon::json_fields {

auto names(const auto& /*json*/, trim::TrackState /*kind*/) {
  using enum trim::TrackState;
  return std::array{std::pair(tracking, "tracking"), std::pair(regained, "regained"),
                    std::pair(fitted, "fitted"), std::pair(lost, "lost")};
}

auto names(const auto& /*json*/, trim::Shortfall /*kind*/) {
  using enum trim::Shortfall;
  return std::array{std::pair(length, "length"),     std::pair(birefringence, "birefringence"),
                    std::pair(gratings, "gratings"), std::pair(range, "range"),
                    std::pair(drift, "drift"),       std::pair(unconfirmed, "unconfirmed")};
}

void fields(auto& json, trim::PhaseReading& reading) {
  json.always("phases_rad", reading.phases_rad);
  json.always("phase_sigmas_rad", reading.phase_sigmas_rad);
  json.always("rates_rad_per_s", reading.rates_rad_per_s);
  json.always("errors_rad", reading.errors_rad);
  json.always("passband_detuning_hz", reading.passband_hz);
  json.always("rejection_db", reading.rejection_db);
  json.always("best_rejection_db", reading.best_rejection_db);
}

void fields(auto& json, trim::PhaseUpdate& update) {
  json.always("sweep", update.sweep);
  json.always("time_s", update.time_s);
  json.always("state", update.state);
  json.inlined("phases_rad", update.reading);
  json.if_present("note", update.note);
  json.if_present("stage", update.stage);
  json.if_present("voltages_v", update.voltages_v);
}

void fields(auto& json, trim::Rejection& rejection) {
  json.always("fitted_rejection_db", rejection.fitted_db);
  json.always("measured_rejection_db", rejection.measured_db);
  json.always("noise_floor_db", rejection.noise_floor_db);
}

void fields(auto& json, trim::ActuatorFindings& actuator) {
  json.always("cavity", actuator.cavity);
  json.always("range_rad", actuator.range_rad);
  json.always("lag_s", actuator.lag_s);
  json.always("voltage_v", actuator.voltage_v);
}

void fields(auto& json, trim::TrimResult& result) {
  json.always("trimmed", result.trimmed);
  json.always("reason_code", result.shortfall);
  json.always("reason", result.reason);
  json.always("actuators_on", result.actuators_on);
  json.always("goal_rejection_db", result.goal_db);
  json.always("designed_rejection_db", result.designed_db);
  json.always("best_rejection_db", result.best_db);
  json.always("before", result.before);
  json.always("after", result.after);
  json.always("passband_detuning_hz", result.passband_hz);
  json.always("sweeps", result.sweeps);
  json.always("sweeps_to_trim", result.sweeps_to_trim);
  json.always("held_s", result.held_s);
  json.always("held_share", result.held_share);
  json.always("optical_lengths_m", result.optical_lengths_m);
  json.always("actuators", result.actuators);
}

}  // namespace etalon::json_fields

namespace etalon {

nlohmann::ordered_json update_json(trim::PhaseUpdate update) { return json_fields::Writer::write(update); }

trim::PhaseUpdate update_from_json(const nlohmann::ordered_json& json) {
  trim::PhaseUpdate update;
  json_fields::Reader::read(json, update);
  return update;
}

nlohmann::ordered_json trim_json(trim::TrimResult result) { return json_fields::Writer::write(result); }

trim::TrimResult trim_from_json(const nlohmann::ordered_json& json) {
  trim::TrimResult result;
  json_fields::Reader::read(json, result);
  return result;
}

}  // namespace etalon
