#include "drivers/transport/wire_log.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <thread>

#include "drivers/transport/wire_log_replay.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

using namespace std::string_literals;
using ::testing::HasSubstr;
using ::testing::Throws;
using ::testing::ThrowsMessage;

constexpr std::chrono::milliseconds any_time{1};

const std::string conversation =
    "# etalon wire log, format 1\n"
    "0.001000 scope > :WAV:DATA?\n"
    "0.001500 laser > OUTP?\n"
    "0.002000 scope < #14\\x00\\x0a\\x5c\\xff\n"
    "0.003000 scope > *IDN?\n"
    "2.003000 scope ! read timeout no reply\n"
    "2.004000 scope -\n"
    "2.005000 scope > *CLS\n"
    "2.006000 scope ! sent absent not plugged in\n";

std::unique_ptr<WireReplay> replay_of(const std::string& log, std::string_view instrument = "scope") {
  std::istringstream stream(log);
  return std::make_unique<WireReplay>(stream, instrument);
}

std::string contents(const std::filesystem::path& path) {
  return (std::ostringstream() << std::ifstream(path).rdbuf()).str();
}

void converse(Transport& scope) {
  scope.write(":WAV:DATA?", any_time);
  EXPECT_EQ(scope.read(any_time), "#14\0\n\\\xFF"s);
  scope.write("*IDN?", any_time);
  EXPECT_THAT([&] { return scope.read(any_time); }, Throws<InstrumentError>(::testing::Property(
                                                        &InstrumentError::fault, InstrumentFault::timeout)));
  scope.clear(any_time);
  EXPECT_THAT([&] { scope.write("*CLS", any_time); }, ThrowsMessage<InstrumentError>("not plugged in"s));
}

struct Sink final : Transport {
  void write(std::string_view /*message*/, std::chrono::milliseconds /*timeout*/) override {}
  [[nodiscard]] std::string read(std::chrono::milliseconds /*timeout*/) override { return "0"; }
  void clear(std::chrono::milliseconds /*timeout*/) override {}
};

TEST(WireLog, ARecordingReplaysTheSameAndASecondRunIsAppended) {
  const testing::ScratchDir dir;
  const auto path = dir.path() / "wire.log";
  for (int run = 0; run < 2; ++run) converse(*WireLog(path).record("scope", replay_of(conversation)));
  const auto replay = replay_of(contents(path));
  converse(*replay);
  converse(*replay);
  EXPECT_TRUE(replay->finished());
}

TEST(WireLog, ReplaysALogThatHasBeenThroughAWindowsEditor) {
  std::string log = "\xEF\xBB\xBF";
  for (const char letter : conversation) log += letter == '\n' ? " \r\n"s : std::string(1, letter);
  converse(*replay_of(log));
}

TEST(WireLog, ReplayNamesTheLineFromWhichADriverDeparts) {
  EXPECT_THAT([] { replay_of(conversation, "laser")->write("OUTP ON", any_time); },
              ThrowsMessage<std::logic_error>(HasSubstr("sent OUTP ON, but line 3")));
  EXPECT_THROW((void)replay_of(conversation)->read(any_time), std::logic_error);
  EXPECT_THROW(replay_of(conversation, "generator"), std::invalid_argument);
}

TEST(WireLog, ReplayNamesALineThatItCannotRead) {
  for (const char* line :
       {"scope > A", "1 scope", "1 scope ? A", "1 scope > \\x1", "1 scope > \\n12", "1 scope ! read odd"}) {
    EXPECT_THAT([&] { replay_of("#\n"s + line); }, ThrowsMessage<std::invalid_argument>(HasSubstr("line 2")));
  }
}

RC_GTEST_PROP(WireLog, AnyBytesComeBackFromAPrintableLine, (const std::string& bytes)) {
  const WireEvent event{
      .time_s = 1.5, .instrument = "scope", .kind = WireEvent::Kind::received, .text = bytes};
  const std::string line = format_wire_event(event);
  RC_ASSERT(std::ranges::all_of(line, [](char letter) { return letter >= ' ' && letter <= '~'; }));
  RC_ASSERT(parse_wire_event(line) == event);
}

TEST(WireLog, LeavesAnotherKindOfFileAlone) {
  const testing::ScratchDir dir;
  const auto path = dir.write("bench.toml", "[laser]\n");
  EXPECT_THROW(WireLog{path}, std::invalid_argument);
  EXPECT_EQ(contents(path), "[laser]\n");
  EXPECT_THROW(WireLog{dir.path() / "no" / "folder"}, std::invalid_argument);
}

TEST(WireLog, EndsWithARemarkAtItsLimit) {
  const testing::ScratchDir dir;
  {
    const auto laser = WireLog(dir.path() / "wire.log", 1000).record("laser", std::make_unique<Sink>());
    for (int i = 0; i < 1000; ++i) laser->write("OUTP?", any_time);
  }
  const std::string log = contents(dir.path() / "wire.log");
  EXPECT_LT(log.size(), 1200);
  EXPECT_THAT(log, HasSubstr("# recording ended"));
}

TEST(WireLog, ADiskThatTakesNothingHoldsUpNoExchange) {
  const testing::ScratchDir dir;
  const auto path = dir.path() / "pipe";
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  const int unread = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  auto laser = WireLog(path).record("laser", std::make_unique<Sink>());
  laser->write(std::string(1'000'000, 'x'), any_time);  // Far more than a pipe holds.
  laser->write("OUTP OFF", any_time);
  std::string log;
  const std::ifstream pipe(path);
  std::jthread reader([&] { log = (std::ostringstream() << pipe.rdbuf()).str(); });
  laser.reset();
  reader.join();
  close(unread);
  EXPECT_THAT(log, HasSubstr("laser > OUTP OFF"));
}

}  // namespace
}  // namespace etalon
