#include "daemon/protocol/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <vector>

#include "daemon/protocol/failure.hpp"
#include "daemon/protocol/job_id.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

constexpr std::string_view openrpc_text = R"json({
"openrpc": "1.2.6",
"info": {"title": "etalond", "description": "JSON-RPC 2.0 on a Unix stream socket, one message a line"},
"methods": [
  {"name": "status", "summary": "The laser's state, the instruments and the queue", "params": [],
   "result": {"name": "status", "schema": {"$ref": "#/components/schemas/Status"}}},
  {"name": "scan.start",
   "summary": "Queues a scan and answers at once. An ID used before returns that job and scans nothing",
   "params": [
     {"name": "job", "summary": "By default, made from the time",
      "schema": {"type": "string", "pattern": "^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$"}},
     {"name": "design", "summary": "The text of a design file, or its keys as an object. Never a path",
      "schema": {"type": ["string", "object"]}},
     {"name": "detach", "summary": "Go on when this client has gone", "schema": {"type": "boolean"}},
     {"name": "tolerance_m", "summary": "On each optical length, for a verdict", "schema": {"type": "number"}},
     {"name": "anchor", "summary": "The scale from one known length: cavity (from 1), optical_length_m, sigma_m",
      "schema": {"type": "object"}},
     {"name": "calibration", "summary": "The scale from the text of a calibration file. Never a path",
      "schema": {"type": "string"}},
     {"name": "plot", "summary": "Also draw the scan and its fit",
      "schema": {"type": "string", "enum": ["png", "svg", "pdf"]}},
     {"name": "continues",
      "summary": "The next of this connection's series. It is cancelled if laser.off has come since the first",
      "schema": {"type": "boolean"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "track.start", "summary": "Queues a job that keeps the laser on and sends an update for each sweep",
   "params": [
     {"name": "design", "required": true, "summary": "As for scan.start", "schema": {"type": ["string", "object"]}},
     {"name": "duration_s", "summary": "By default, as long as the laser may be on", "schema": {"type": "number"}},
     {"name": "job", "schema": {"type": "string", "pattern": "^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$"}},
     {"name": "detach", "summary": "Go on when this client has gone", "schema": {"type": "boolean"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "trim.start", "summary": "Queues a job that drives the actuators until the phases are right",
   "params": [
     {"name": "design", "required": true, "summary": "As for scan.start", "schema": {"type": ["string", "object"]}},
     {"name": "hold_s", "summary": "Then keeps them so for this long", "schema": {"type": "number"}},
     {"name": "goal_db", "summary": "By default, within 3 dB of the design's", "schema": {"type": "number"}},
     {"name": "plot", "schema": {"type": "string", "enum": ["png", "svg", "pdf"], "default": "png"}},
     {"name": "job", "schema": {"type": "string", "pattern": "^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$"}},
     {"name": "detach", "summary": "Go on when this client has gone", "schema": {"type": "boolean"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "scan.list", "summary": "The stored scans, the newest first",
   "params": [
     {"name": "limit", "schema": {"type": "integer", "minimum": 1, "maximum": 1000, "default": 100}},
     {"name": "offset", "schema": {"type": "integer", "minimum": 0, "maximum": 1000000000, "default": 0}}],
   "result": {"name": "page", "schema": {"type": "object", "properties": {
     "scans": {"type": "array", "items": {"type": "object"}}, "total": {"type": "integer"}}}}},
  {"name": "job.get", "summary": "A job as it is now",
   "params": [{"name": "job", "required": true, "schema": {"type": "string"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "job.wait", "summary": "Answers once the job has ended",
   "params": [{"name": "job", "required": true, "schema": {"type": "string"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "job.cancel", "summary": "Cancels a job, and answers once it has ended",
   "params": [{"name": "job", "required": true, "schema": {"type": "string"}}],
   "result": {"name": "job", "schema": {"$ref": "#/components/schemas/Job"}}},
  {"name": "laser.off", "summary": "Cancels all jobs, and answers once the laser has confirmed", "params": [],
   "result": {"name": "laser", "schema": {"type": "object", "properties": {"laser": {"const": "off"}}}}},
  {"name": "subscribe", "params": [],
   "summary": "From now on, notifications: progress (a Job), laser, update (a sweep) and missed (a count)",
   "result": {"name": "status", "schema": {"$ref": "#/components/schemas/Status"}}},
  {"name": "rpc.discover", "summary": "This description", "params": [],
   "result": {"name": "description", "schema": {"type": "object"}}}],
"components": {"schemas": {
  "Job": {"type": "object", "required": ["job", "state", "file", "error"], "properties": {
    "job": {"type": "string"}, "state": {"enum": ["queued", "running", "done", "failed", "cancelled"]},
    "kind": {"enum": ["scan", "track", "trim"]}, "plot": {"type": "string"},
    "history": {"type": "string"}, "trim": {"type": "object"},
    "date": {"type": "string"}, "file": {"type": ["string", "null"]}, "error": {"type": ["string", "null"]},
    "error_name": {"type": ["string", "null"]}, "warnings": {"type": "array", "items": {"type": "string"}},
    "result": {"type": ["object", "null"], "description": "The keys of 'etalon validate --json'"},
    "stage": {"type": "string"}, "fraction": {"type": "number"}, "reused": {"const": true}}},
  "Status": {"type": "object", "required": ["laser", "instruments", "queue"], "properties": {
    "laser": {"enum": ["on", "off", "unknown"]}, "laser_problem": {"type": ["string", "null"]},
    "laser_trip": {"type": ["object", "null"], "description": "Why the daemon switched it off unasked"},
    "supplies": {"type": "array"},
    "instruments": {"type": "object"}, "queue": {"type": "array", "items": {"$ref": "#/components/schemas/Job"}},
    "version": {"type": "string"}, "data_dir": {"type": "string"}, "simulated": {"type": "boolean"},
    "protection": {"type": ["object", "null"]}, "live_page": {"type": ["string", "null"]}}}}}
})json";

std::vector<std::string> names_in(const ordered_json& list) {
  std::vector<std::string> names;
  for (const ordered_json& item : list) names.push_back(item["name"]);
  return names;
}

const ordered_json* named_in(const ordered_json& list, const std::string& name) {
  for (const ordered_json& item : list) {
    if (item["name"] == name) return &item;
  }
  return nullptr;
}

void check_value(const std::string& name, const ordered_json& value, const ordered_json& schema) {
  const ordered_json& type = schema["type"];
  const auto refuse = [&](std::string_view wanted) {
    throw InputError(fmt::format("{} = {:.100}: give {}", name, value.dump(), wanted));
  };
  if (type == "integer") {
    if (value.is_number_integer() && value.get<double>() >= schema["minimum"].get<double>() &&
        value.get<double>() <= schema["maximum"].get<double>()) {
      return;
    }
    refuse(fmt::format("a whole number from {} to {}", schema["minimum"].dump(), schema["maximum"].dump()));
  }
  const auto types =
      type.is_array() ? type.get<std::vector<std::string>>() : std::vector{type.get<std::string>()};
  if (std::ranges::count(types, value.type_name()) == 0) {
    refuse(fmt::format("a JSON {}", fmt::join(types, " or ")));
  }
  if (schema.contains("enum") && std::count(schema["enum"].begin(), schema["enum"].end(), value) == 0) {
    refuse("one of " + schema["enum"].dump());
  }
}

ordered_json params_by_name(const std::string& method, const ordered_json& params,
                            const ordered_json& described) {
  if (!params.is_array()) return params.is_null() ? ordered_json::object() : params;
  if (params.size() > described.size()) {
    throw InputError(
        fmt::format("{} takes at most {} parameters, not {}", method, described.size(), params.size()));
  }
  ordered_json named = ordered_json::object();
  for (std::size_t i = 0; i < params.size(); ++i) named[described[i]["name"].get<std::string>()] = params[i];
  return named;
}

}  // namespace

const ordered_json& protocol_description() {
  static const ordered_json description = [] {
    ordered_json json = ordered_json::parse(openrpc_text);
    json["info"]["version"] = ETALON_VERSION;
    return json;
  }();
  return description;
}

ordered_json checked_params(const std::string& method, const ordered_json& params) {
  const ordered_json& methods = protocol_description()["methods"];
  const ordered_json* found = named_in(methods, method);
  if (found == nullptr) {
    throw NamedError({"no_such_method", fmt::format("there is no method '{:.100}'; the methods are {}",
                                                    method, fmt::join(names_in(methods), ", "))});
  }
  const ordered_json& described = (*found)["params"];
  const ordered_json given = params_by_name(method, params, described);
  ordered_json checked = ordered_json::object();
  for (const auto& [name, value] : given.items()) {
    const ordered_json* parameter = named_in(described, name);
    if (parameter == nullptr) {
      throw InputError(fmt::format("{} has no parameter '{:.100}'; it takes [{}]", method, name,
                                   fmt::join(names_in(described), ", ")));
    }
    if (value.is_null()) continue;
    check_value(name, value, (*parameter)["schema"]);
    checked[name] = value;
  }
  for (const ordered_json& parameter : described) {
    const std::string name = parameter["name"];
    if (checked.contains(name)) continue;
    if (parameter.value("required", false)) {
      throw InputError(fmt::format("{} needs the parameter '{}'", method, name));
    }
    if (parameter["schema"].contains("default")) checked[name] = parameter["schema"]["default"];
  }
  if (checked.contains("job")) check_job_id(checked["job"].get<std::string>());
  return checked;
}

}  // namespace etalon
