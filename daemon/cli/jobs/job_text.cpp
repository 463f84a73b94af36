#include "daemon/cli/jobs/job_text.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "daemon/protocol/laser_status.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

/// Empty for a key that is absent or null.
std::string text_at(const ordered_json& object, const char* key) {
  const ordered_json value = object.value(key, ordered_json());
  return value.is_string() ? value.get<std::string>() : "";
}

std::string result_figures(const ordered_json& result) {
  if (!result.value("reliable", false)) return "  not reliable: " + text_at(result, "reason");
  std::string text;
  const ordered_json& lengths_m = result.at("optical_lengths_m");
  for (std::size_t i = 0; i < lengths_m.size(); ++i) {
    const double error_m =
        lengths_m[i].get<double>() - result.at("designed_optical_lengths_m").at(i).get<double>();
    text += fmt::format("  {}: {:+7.3f} mm {:+5.2f} rad", i + 1, error_m * 1e3,
                        -result.at("trim").at(i).at("phase_rad").get<double>());
  }
  const ordered_json rejection_db =
      result.value(ordered_json::json_pointer("/performance/now/rejection_db"), ordered_json());
  if (rejection_db.is_number()) text += fmt::format("  rejection {:5.1f} dB", rejection_db.get<double>());
  if (result.contains("verdict")) text += "  " + text_at(result, "verdict");
  return text_at(result, "scale") == "nominal" ? text + "  (ratios only)" : text;
}

std::string protection_lines(const ordered_json& protection) {
  if (!protection.is_object()) return "";
  std::string text;
  if (protection.value("interlock_open", false)) text += "Its interlock is open.\n";
  if (protection.value("key_locked", false)) text += "Its key switch is locked.\n";
  if (protection.value("overheated", false)) text += "Its controller is too hot.\n";
  return text;
}

std::string instrument_line(const std::string& role, const ordered_json& instrument) {
  std::string state = text_at(instrument, "problem");
  if (state.empty()) state = text_at(instrument, "identity");
  return fmt::format("  {:9}  {}  [{}]\n", role, state.empty() ? "not asked yet" : state,
                     text_at(instrument, "resource"));
}

}  // namespace

bool has_ended(const ordered_json& job) {
  const std::string state = text_at(job, "state");
  return state != "queued" && state != "running";
}

std::string job_sentence(const ordered_json& job) {
  std::string text = fmt::format("job {} {}", text_at(job, "job"), text_at(job, "state"));
  if (const std::string stage = text_at(job, "stage"); !stage.empty()) text += ": " + stage;
  if (const std::string error = text_at(job, "error"); !error.empty()) text += ": " + error;
  if (const std::string file = text_at(job, "file"); !file.empty()) text += "; stored as " + file;
  return text;
}

std::string job_line(const ordered_json& job) {
  const ordered_json result = job.value("result", ordered_json());
  return (result.is_object() ? text_at(job, "job") + result_figures(result) : job_sentence(job)) + '\n';
}

std::string laser_line(const ordered_json& status) {
  const std::string state = text_at(status, "laser");
  if (state != "unknown") return fmt::format("The laser is {}.\n", state == "on" ? "ON" : state);
  return fmt::format("WARNING: {}\n", unknown_laser({.problem = text_at(status, "laser_problem")}).message);
}

std::string status_text(const ordered_json& status) {
  std::string text = laser_line(status) + protection_lines(status.value("protection", ordered_json()));
  text += status.value("simulated", false) ? "Instruments, all simulated:\n" : "Instruments:\n";
  for (const auto& [role, instrument] : status.at("instruments").items()) {
    text += instrument_line(role, instrument);
  }
  text += status.at("queue").empty() ? "The queue is empty.\n" : "Queue:\n";
  for (const ordered_json& job : status.at("queue")) text += fmt::format("  {}\n", job_sentence(job));
  text += fmt::format("etalond {} keeps its data in {}\n", text_at(status, "version"),
                      text_at(status, "data_dir"));
  if (const std::string page = text_at(status, "live_page"); !page.empty()) {
    text += "Live page: " + page + '\n';
  }
  return text;
}

}  // namespace etalon
