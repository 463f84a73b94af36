#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <thread>

#include "drivers/transport/tcp_transport.hpp"
#include "drivers/transport/wait.hpp"
#include "tests/support/transcript.hpp"

namespace etalon {
namespace {

using namespace std::chrono_literals;
using testing::fails_with;

constexpr auto ample = 30s;

/// An instrument's end of a loopback socket, worked step by step by the test itself.
class Peer {
 public:
  Peer() {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    EXPECT_EQ(bind(listener_, generic, size), 0);
    EXPECT_EQ(getsockname(listener_, generic, &size), 0);
    port_ = ntohs(address.sin_port);
  }
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer() {
    hang_up();
    close(listener_);
  }

  [[nodiscard]] std::unique_ptr<Transport> transport(FirstReply first_reply = FirstReply::may_be_slow) const {
    return make_tcp_transport({"127.0.0.1", port_}, first_reply);
  }
  void switch_on() const { EXPECT_EQ(listen(listener_, 4), 0); }

  /// Takes the next connection, and returns its first line.
  std::string pick_up() {
    hang_up();
    connection_ = accept(listener_, nullptr, nullptr);
    std::string line;
    for (char c = 0; !line.ends_with('\n') && recv(connection_, &c, 1, 0) == 1;) line += c;
    return line;
  }

  void say(std::string_view bytes) const { send(connection_, bytes.data(), bytes.size(), MSG_NOSIGNAL); }

  void hang_up() {
    if (connection_ >= 0) close(std::exchange(connection_, -1));
  }

 private:
  int listener_ = socket(AF_INET, SOCK_STREAM, 0);
  int connection_ = -1;
  std::uint16_t port_ = 0;
};

TEST(Tcp, FindsAnInstrumentThatWasAbsent) {
  Peer peer;
  const auto link = peer.transport();
  EXPECT_TRUE(fails_with(InstrumentFault::absent, "127.0.0.1", [&] { link->write("*IDN?", ample); }));
  peer.switch_on();
  link->write("*IDN?", ample);
  EXPECT_EQ(peer.pick_up(), "*IDN?\n");
  peer.say("a,b,c,d\n");
  EXPECT_EQ(link->read(ample), "a,b,c,d");
}

TEST(Tcp, ALateOrCutReplyNeverAnswersTheNextQuestion) {
  Peer peer;
  peer.switch_on();
  const auto link = peer.transport();
  link->write("SOUR:AM:STAT?", ample);
  peer.pick_up();
  peer.say("0");
  EXPECT_TRUE(fails_with(InstrumentFault::timeout, "20 ms", [&] { return link->read(20ms); }));
  peer.say("\n");
  link->write("OUTP?", ample);
  EXPECT_EQ(peer.pick_up(), "OUTP?\n");
  peer.say("1\n");
  EXPECT_EQ(link->read(ample), "1");
}

// scopehal 1056: a DSO-X 2024A is silent for 10 s after each connection.
TEST(Tcp, TheFirstReplyOfAConnectionMayOutlastTheTimeout) {
  Peer peer;
  peer.switch_on();
  const auto link = peer.transport();
  link->write("*IDN?", ample);
  peer.pick_up();
  const std::jthread sender([&] {
    std::this_thread::sleep_for(100ms);
    peer.say("a,b,c,d\n");
  });
  EXPECT_EQ(link->read(5ms), "a,b,c,d");
  link->write("*IDN?", ample);
  EXPECT_TRUE(fails_with(InstrumentFault::timeout, "within 5 ms", [&] { return link->read(5ms); }));
}

TEST(Tcp, AnUrgentLinkIsNeverHeldUpBySilence) {
  Peer peer;
  peer.switch_on();
  const auto link = peer.transport(FirstReply::urgent);
  for (int i = 0; i < 8; ++i) {
    link->write("OUTP OFF", ample);
    EXPECT_EQ(peer.pick_up(), "OUTP OFF\n");
    EXPECT_TRUE(fails_with(InstrumentFault::timeout, "within 5 ms", [&] { return link->read(5ms); }));
  }
}

TEST(Tcp, ReportsALinkThatBreaksInMidReplyAndMendsIt) {
  Peer peer;
  peer.switch_on();
  const auto link = peer.transport();
  link->write(":WAV:DATA?", ample);
  peer.pick_up();
  peer.say("#15ab");
  peer.hang_up();
  EXPECT_TRUE(fails_with(InstrumentFault::link_lost, "closed", [&] { return link->read(ample); }));
  link->write("OUTP OFF", ample);
  EXPECT_EQ(peer.pick_up(), "OUTP OFF\n");
}

TEST(Tcp, ReadsABlockLargerThanTheSocketHolds) {
  Peer peer;
  peer.switch_on();
  const auto link = peer.transport();
  link->write(":WAV:DATA?", ample);
  peer.pick_up();
  const std::string block = "#78000000" + std::string(8'000'000, '\n');
  const std::jthread sender([&] { peer.say(block + "\n"); });
  EXPECT_TRUE(link->read(ample) == block);
}

TEST(Wait, AStalledHostStillGetsEveryLook) {
  int looks = 0;
  // The first look alone takes a thousand times the limit.
  EXPECT_TRUE(wait_until(BenchClock(1e6), Seconds(10), Seconds(1), {}, [&] {
    if (looks == 0) std::this_thread::sleep_for(10ms);
    return ++looks == 11;
  }));
  looks = 0;
  EXPECT_FALSE(wait_until(BenchClock(1e6), Seconds(10), Seconds(1), {}, [&] { return ++looks == 12; }));
}

TEST(Wait, EndsWhenCancelled) {
  std::stop_source source;
  const auto cancel = [&] { return !source.request_stop(); };
  EXPECT_THROW(
      static_cast<void>(wait_until(BenchClock(), Seconds(1e4), Seconds(1e3), source.get_token(), cancel)),
      Cancelled);
}

}  // namespace
}  // namespace etalon
