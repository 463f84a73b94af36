#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "daemon/protocol/job.hpp"
#include "daemon/scan/known_scale.hpp"

// The parameters of the methods that start a job, as types. description.hpp has checked their JSON.

namespace etalon {

/// From the checked parameters of any method that starts a job.
[[nodiscard]] JobRequest job_request(const nlohmann::ordered_json& params, ClientId client);

/// What is to be made of a scan.
struct ScanRequest {
  std::optional<Design> design;
  std::optional<double> tolerance_m;
  KnownScale scale;
  std::optional<std::string> plot_format;  ///< "png", "svg" or "pdf".
};

/// From the checked parameters of scan.start. It opens no file. Throws InputError.
[[nodiscard]] ScanRequest scan_request(const nlohmann::ordered_json& params);

/// The other way, for a client.
[[nodiscard]] nlohmann::ordered_json scan_params(const ScanRequest& request);

struct TrackRequest {
  Design design;
  std::optional<double> duration_s;  ///< By default, as long as the laser may be on.
};

struct TrimRequest {
  Design design;
  double hold_s = 0;
  std::optional<double> goal_db;
  std::string plot_format = "png";
};

// Likewise for track.start and trim.start.
[[nodiscard]] TrackRequest track_request(const nlohmann::ordered_json& params);
[[nodiscard]] TrimRequest trim_request(const nlohmann::ordered_json& params);
[[nodiscard]] nlohmann::ordered_json track_params(const TrackRequest& request);
[[nodiscard]] nlohmann::ordered_json trim_params(const TrimRequest& request);

}  // namespace etalon
