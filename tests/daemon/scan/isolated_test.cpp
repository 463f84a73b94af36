#include "daemon/scan/isolated.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <cstdlib>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr IsolationLimits one_second{std::chrono::seconds(1), std::size_t{256} << 20U};

TEST(Isolated, GivesBytesAndRefusalsBack) {
  EXPECT_EQ(run_isolated([] { return std::string(200'000, 'E'); }, one_second), std::string(200'000, 'E'));
  EXPECT_THAT([] { return run_isolated([]() -> std::string { throw InputError("no"); }, one_second); },
              ::testing::ThrowsMessage<InputError>("no"));
}

TEST(Isolated, OutlivesACrashAndALoop) {
  EXPECT_EQ(run_isolated([]() -> std::string { std::abort(); }, one_second), std::nullopt);
  const auto loop = [] {
    for (const std::atomic<bool> never = false; !never;) continue;
    return std::string();
  };
  EXPECT_EQ(run_isolated(loop, one_second), std::nullopt);
}

}  // namespace
}  // namespace etalon
