#include "daemon/server/jobs/work.hpp"

#include <fmt/core.h>

namespace etalon {

void failing_as(const std::string& name, std::string_view consequence, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::exception& error) {
    throw NamedError({name, fmt::format("{}: {}", consequence, error.what())});
  }
}

}  // namespace etalon
