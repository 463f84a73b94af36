#pragma once

#include <nlohmann/json_fwd.hpp>

#include "daemon/report/report.hpp"

namespace etalon {

/// The keys of `etalon fit` and, with a verdict, those of `etalon validate`.
[[nodiscard]] nlohmann::ordered_json report_json(Report report);

/// The other way, for a report that comes over the socket or from a job's record. Throws std::exception for
/// JSON that is no whole report.
[[nodiscard]] Report report_from_json(const nlohmann::ordered_json& json);

}  // namespace etalon
