#pragma once

#include <nlohmann/json_fwd.hpp>

#include "daemon/server/jobs/job_queue.hpp"

namespace etalon {

/// `laser`, `laser_problem` and `laser_trip`.
[[nodiscard]] nlohmann::ordered_json laser_json(const LaserStatus& laser);

/// Those three, `protection`, `instruments` and `queue`. It waits for nothing.
[[nodiscard]] nlohmann::ordered_json status_json(const JobQueue& queue);

/// `scans` and `total`. Each scan is in brief, with its `verdict` and `ratios_only` in place of its result.
[[nodiscard]] nlohmann::ordered_json scan_list_json(const ScanList& list);

}  // namespace etalon
