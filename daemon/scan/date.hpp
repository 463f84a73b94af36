#pragma once

#include <chrono>
#include <string>

namespace etalon {

/// Such as 2026-12-18T20:30:00Z.
[[nodiscard]] std::string utc_date(std::chrono::system_clock::time_point moment);

/// Such as 20261218-203000-125, to the millisecond: fit for a file's name, and sorted by time.
[[nodiscard]] std::string utc_name(std::chrono::system_clock::time_point moment);

}  // namespace etalon
