#include "daemon/protocol/client.hpp"

#include <gmock/gmock.h>

#include <future>

#include "daemon/protocol/failure.hpp"
#include "daemon/protocol/unix_socket.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

TEST(DaemonClient, WaitsForADaemonThatIsStarting) {
  const testing::ScratchDir folder;
  const std::filesystem::path path = folder.path() / "s";
  const auto connect = [&path](int wait_s) {
    const DaemonClient client({path}, std::chrono::seconds(wait_s));
    return client.socket().string();
  };
  EXPECT_THAT([&] { return connect(0); },
              ::testing::ThrowsMessage<NamedError>(::testing::HasSubstr("If you have just started one")));
  std::future<std::string> connected = std::async(std::launch::async, connect, 120);
  EXPECT_EQ(connected.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  const ListeningSocket socket(path);
  EXPECT_EQ(connected.get(), path.string());
}

}  // namespace
}  // namespace etalon
