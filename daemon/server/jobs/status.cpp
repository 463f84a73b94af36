#include "daemon/server/jobs/status.hpp"

#include <nlohmann/json.hpp>

#include "daemon/protocol/json_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

ordered_json instrument_json(const InstrumentStatus& instrument) {
  return {{"resource", instrument.resource},
          {"identity", text_or_null(instrument.identity)},
          {"problem", text_or_null(instrument.problem)}};
}

}  // namespace

ordered_json laser_json(const LaserStatus& laser) {
  ordered_json trip;
  if (laser.trip) {
    trip = {
        {"name", laser.trip->cause.name}, {"message", laser.trip->cause.message}, {"date", laser.trip->date}};
  }
  return {{"laser", laser_state_name(laser.state)},
          {"laser_problem", text_or_null(laser.problem)},
          {"laser_trip", std::move(trip)}};
}

ordered_json status_json(const JobQueue& queue) {
  const BenchStatus bench = queue.bench_status();
  ordered_json json = laser_json(bench.emission);
  json["protection"] = nullptr;
  if (const auto& protection = bench.protection) {
    json["protection"] = {{"interlock_open", protection->interlock_open},
                          {"key_locked", protection->key_locked},
                          {"overheated", protection->overheated}};
  }
  json["instruments"] = {{"laser", instrument_json(bench.laser)},
                         {"generator", instrument_json(bench.generator)},
                         {"scope", instrument_json(bench.scope)}};
  json["supplies"] = ordered_json::array();
  for (const InstrumentStatus& supply : bench.supplies) json["supplies"].push_back(instrument_json(supply));
  json["queue"] = ordered_json::array();
  for (const Job& job : queue.jobs()) json["queue"].push_back(job_json(job));
  return json;
}

ordered_json scan_list_json(const ScanList& list) {
  ordered_json scans = ordered_json::array();
  for (const Job& job : list.scans) {
    const VerdictFigures* verdict = job.result && job.result->verdict ? &*job.result->verdict : nullptr;
    scans.push_back(
        {{"job", job.id},
         {"state", job_state_name(job.state)},
         {"date", job.date},
         {"file", job.file->string()},
         {"verdict", verdict != nullptr ? ordered_json(outcome_name(verdict->outcome)) : ordered_json()},
         {"ratios_only", verdict != nullptr ? ordered_json(verdict->ratios_only) : ordered_json()}});
  }
  return {{"scans", std::move(scans)}, {"total", list.total}};
}

}  // namespace etalon
