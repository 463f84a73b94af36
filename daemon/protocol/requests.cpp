#include "daemon/protocol/requests.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "config/calibration_file.hpp"
#include "config/design_file.hpp"
#include "config/settings_table.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

NumericSettings design_keys(const ordered_json& design) {
  const bool nested = design.size() == 1 && design.contains("etalon") && design["etalon"].is_object();
  NumericSettings keys;
  for (const auto& [key, given] : (nested ? design["etalon"] : design).items()) {
    const auto is_number = [](const ordered_json& item) { return item.is_number(); };
    if (!given.is_number() && !(given.is_array() && std::ranges::all_of(given, is_number))) {
      throw InputError(
          fmt::format("design.{:.100} = {:.100}: give a number or a list of them", key, given.dump()));
    }
    // Results give lengths in metres, so a request may too.
    const bool in_metres = key == "optical_lengths_m" || key == "fibre_lengths_m";
    const std::string name = in_metres ? key.substr(0, key.size() - 1) + "cm" : key;
    if (keys.contains(name))
      throw InputError(fmt::format("design.{} is given in metres too; give one", name));
    std::vector<double> values;
    for (const ordered_json& item : given) values.push_back(item.get<double>() * (in_metres ? 100 : 1));
    if (given.is_array()) {
      keys[name] = std::move(values);
    } else {
      keys[name] = values.front();
    }
  }
  return keys;
}

Design design_of(const ordered_json& design) {
  if (design.is_object()) return make_design(design_keys(design), "design");
  const auto& text = design.get_ref<const std::string&>();
  if (text.find('=') != std::string::npos) return parse_design(text, "design");
  throw InputError(
      fmt::format("design = {:.100}: the daemon opens no file for a client; send the design file's text, or "
                  "its keys as an object",
                  design.dump()));
}

Anchor anchor_from(const ordered_json& given, const Design& design) {
  const ordered_json cavity = given.value("cavity", ordered_json());
  const ordered_json length_m = given.value("optical_length_m", ordered_json());
  const ordered_json sigma_m = given.value("sigma_m", ordered_json(0));
  const std::size_t cavities = design.etalon.cavities();
  const bool whole = given.size() == (given.contains("sigma_m") ? 3 : 2) && cavity.is_number_unsigned() &&
                     length_m.is_number() && sigma_m.is_number();
  if (whole) {
    const Anchor anchor{cavity.get<std::size_t>() - 1, length_m, sigma_m};
    if (anchor.cavity < cavities && anchor.optical_length_m > 0 && anchor.sigma_m >= 0) return anchor;
  }
  throw InputError(fmt::format(
      R"(anchor = {:.200}: give a "cavity" from 1 to {}, its "optical_length_m", and optionally "sigma_m")",
      given.dump(), cavities));
}

Calibration calibration_from(const std::string& text) {
  if (text.find('=') != std::string::npos) return parse_calibration(text, "calibration");
  throw InputError(fmt::format(
      "calibration = '{:.100}': the daemon opens no file for a client; send the calibration file's text",
      text));
}

std::optional<double> time_in(const ordered_json& params, const char* name) {
  if (!params.contains(name)) return std::nullopt;
  if (params[name] >= 0) return params[name].get<double>();
  throw InputError(fmt::format("{} = {}: give a time of 0 or more", name, params[name].dump()));
}

}  // namespace

JobRequest job_request(const ordered_json& params, ClientId client) {
  JobRequest request;
  if (params.contains("job")) request.id = params["job"].get<std::string>();
  if (!params.value("detach", false)) request.owner = client;
  return request;
}

ScanRequest scan_request(const ordered_json& params) {
  ScanRequest request;
  if (params.contains("plot")) request.plot_format = params["plot"].get<std::string>();
  if (params.contains("design")) request.design = design_of(params["design"]);
  for (const char* name : {"tolerance_m", "anchor", "calibration"}) {
    if (!params.contains(name) || request.design) continue;
    throw InputError(fmt::format("{} is about lengths; give a design to compare with too", name));
  }
  if (params.contains("tolerance_m")) request.tolerance_m = params["tolerance_m"].get<double>();
  if (request.tolerance_m && *request.tolerance_m <= 0) {
    throw InputError(fmt::format("tolerance_m = {}: give a length above 0", *request.tolerance_m));
  }
  if (params.contains("anchor")) request.scale.anchor = anchor_from(params["anchor"], *request.design);
  if (params.contains("calibration")) request.scale.calibration = calibration_from(params["calibration"]);
  return request;
}

ordered_json scan_params(const ScanRequest& request) {
  ordered_json params = ordered_json::object();
  if (request.design) params["design"] = format_design(*request.design);
  if (request.tolerance_m) params["tolerance_m"] = *request.tolerance_m;
  if (const auto& anchor = request.scale.anchor) {
    params["anchor"] = {{"cavity", anchor->cavity + 1},
                        {"optical_length_m", anchor->optical_length_m},
                        {"sigma_m", anchor->sigma_m}};
  }
  if (request.scale.calibration) params["calibration"] = format_calibration(*request.scale.calibration);
  if (request.plot_format) params["plot"] = *request.plot_format;
  return params;
}

TrackRequest track_request(const ordered_json& params) {
  return {design_of(params["design"]), time_in(params, "duration_s")};
}

TrimRequest trim_request(const ordered_json& params) {
  TrimRequest request{design_of(params["design"]), time_in(params, "hold_s").value_or(0), {}, params["plot"]};
  if (params.contains("goal_db")) request.goal_db = params["goal_db"].get<double>();
  if (request.goal_db > 0)
    throw InputError(fmt::format("goal_db = {}: give a rejection, which is negative", *request.goal_db));
  return request;
}

ordered_json track_params(const TrackRequest& request) {
  ordered_json params{{"design", format_design(request.design)}};
  if (request.duration_s) params["duration_s"] = *request.duration_s;
  return params;
}

ordered_json trim_params(const TrimRequest& request) {
  ordered_json params{
      {"design", format_design(request.design)}, {"hold_s", request.hold_s}, {"plot", request.plot_format}};
  if (request.goal_db) params["goal_db"] = *request.goal_db;
  return params;
}

}  // namespace etalon
