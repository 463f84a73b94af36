#pragma once

#include <memory>

#include "daemon/protocol/requests.hpp"
#include "daemon/server/jobs/work.hpp"

namespace etalon {

/// A scan: captured, stored, and then analysed, once.
[[nodiscard]] std::unique_ptr<Work> make_scan_work(ScanRequest request);

}  // namespace etalon
