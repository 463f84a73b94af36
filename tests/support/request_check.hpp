#pragma once

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/protocol/description.hpp"
#include "daemon/protocol/json_rpc.hpp"
#include "daemon/protocol/requests.hpp"

namespace etalon::testing {

/// What the daemon would send for a line, had each valid call its checked parameters for a result.
inline std::vector<std::string> answers_to(std::string_view line) {
  const auto echo = [](const std::string& method, const nlohmann::ordered_json& params, const Reply& reply) {
    const nlohmann::ordered_json checked = checked_params(method, params);
    if (method == "scan.start") std::ignore = scan_request(checked);
    reply(checked);
  };
  std::vector<std::string> sent;
  const NextRequest next =
      dispatch(line, echo, [&sent](std::string text) { sent.push_back(std::move(text)); });
  while (next()) continue;
  return sent;
}

inline bool is_sound_response(const nlohmann::ordered_json& response) {
  if (response.at("jsonrpc") != "2.0" || !response.contains("id") || response.size() != 3) return false;
  if (response.contains("error")) return response["error"].at("code") != -32603;
  const std::filesystem::path job = response.at("result").value("job", "plain");
  return job == job.filename() && !job.string().starts_with('.');
}

/// Whatever the line: at most one answer, of one line of JSON-RPC, that is no internal error, and accepts no
/// job ID that could leave the data folder.
inline bool is_answered_soundly(std::string_view line) {
  const std::vector<std::string> sent = answers_to(line);
  if (sent.empty()) return true;
  if (sent.size() > 1 || sent[0].find('\n') != sent[0].size() - 1) return false;
  const auto answer = nlohmann::ordered_json::parse(sent[0]);
  if (!answer.is_array()) return is_sound_response(answer);
  return !answer.empty() && std::ranges::all_of(answer, is_sound_response);
}

}  // namespace etalon::testing
