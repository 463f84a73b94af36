#include <cstdint>
#include <cstdlib>
#include <string>

#include "tests/support/request_check.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!etalon::testing::is_answered_soundly(std::string(data, data + size))) std::abort();
  return 0;
}
