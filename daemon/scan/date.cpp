#include "daemon/scan/date.hpp"

#include <fmt/chrono.h>

namespace etalon {

std::string utc_date(std::chrono::system_clock::time_point moment) {
  return fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(moment));
}

std::string utc_name(std::chrono::system_clock::time_point moment) {
  const auto milliseconds = std::chrono::floor<std::chrono::milliseconds>(moment.time_since_epoch());
  return fmt::format("{:%Y%m%d-%H%M%S}-{:03}", fmt::gmtime(moment), milliseconds.count() % 1000);
}

}  // namespace etalon
