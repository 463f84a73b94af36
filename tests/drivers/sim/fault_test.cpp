#include <gmock/gmock.h>

#include "drivers/sim/descriptions.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "tests/drivers/sim/client.hpp"

namespace etalon::sim {
namespace {

using testing::HasSubstr;
using namespace std::chrono_literals;

auto fails_with(InstrumentFault fault) {
  return testing::Throws<InstrumentError>(testing::Property(&InstrumentError::fault, fault));
}

TEST(Faults, StrikeAtTheExchangeThatWasNamedAndOnlyOnce) {
  Bench bench;
  Client laser(bench, Role::laser);
  Client scope(bench, Role::scope);
  bench.inject({.kind = FaultKind::silence, .after_exchanges = 2});
  laser.send("*CLS");
  scope.send("*CLS");
  EXPECT_EQ(bench.faults_struck(), 0);
  laser.send("OUTP ON");
  EXPECT_EQ(laser.ask("OUTP?"), "0");
  EXPECT_EQ(bench.faults_struck(), 1);
  EXPECT_EQ(bench.exchanges(), 4);
  EXPECT_EQ(bench.exchanges(Role::laser), 3);
}

TEST(Faults, OfOneInstrumentLeaveTheOthersAloneAndMayLast) {
  Bench bench;
  Client scope(bench, Role::scope);
  bench.inject({.kind = FaultKind::silence, .instrument = Role::scope, .lasting = true});
  EXPECT_EQ(Client(bench, Role::laser).ask("*OPC?"), "1");
  for (int i = 0; i < 3; ++i) EXPECT_EQ(scope.ask("*OPC?"), "(nothing)");
  bench.lift(FaultKind::cut_reply);
  EXPECT_EQ(scope.ask("*OPC?"), "(nothing)");
  bench.lift(FaultKind::silence);
  EXPECT_EQ(scope.ask("*OPC?"), "1");
}

TEST(Faults, OfAReplyWaitForOne) {
  Bench bench;
  Client laser(bench, Role::laser);
  bench.inject({.kind = FaultKind::cut_reply});
  laser.send("SOUR:CURR 0.065");
  EXPECT_EQ(laser.ask_raw("SOUR:CURR?"), "6.5000");
  bench.inject({.kind = FaultKind::garbled_reply});
  EXPECT_THAT(laser.ask_raw("SOUR:CURR?"),
              testing::AllOf(testing::EndsWith("0000E-02\n"), testing::Not(HasSubstr("6.5"))));
}

TEST(Faults, ALateReplyComesBeforeTheNextOne) {
  Bench bench;
  Client laser(bench, Role::laser);
  bench.inject({.kind = FaultKind::late_reply, .delay = 20ms});
  const auto asked = std::chrono::steady_clock::now();
  laser.send("OUTP?");
  EXPECT_EQ(laser.connection().receive(60s), "0\n");
  EXPECT_GE(std::chrono::steady_clock::now() - asked, 20ms);
  bench.inject({.kind = FaultKind::late_reply, .delay = 1h});
  laser.send("OUTP?");
  EXPECT_EQ(laser.ask("*OPC?"), "(nothing)");
}

TEST(Faults, ADroppedLinkBreaksEveryConnectionAndLeavesTheLaserOn) {
  Bench bench;
  Client first(bench, Role::laser);
  Client second(bench, Role::laser);
  first.send("OUTP ON");
  bench.inject({.kind = FaultKind::dropped_link, .lasting = true});
  EXPECT_THAT([&] { first.send("OUTP OFF"); }, fails_with(InstrumentFault::link_lost));
  EXPECT_THAT([&] { second.send("OUTP OFF"); }, fails_with(InstrumentFault::link_lost));
  EXPECT_THAT([&] { (void)bench.connect(Role::laser); }, fails_with(InstrumentFault::absent));
  bench.lift();
  EXPECT_EQ(Client(bench, Role::laser).ask("OUTP?"), "1");
}

TEST(InProcessTransport, StartsCleanAfterEachKindOfFault) {
  for (const auto& [kind, seen] : {std::pair(FaultKind::silence, InstrumentFault::timeout),
                                   std::pair(FaultKind::late_reply, InstrumentFault::timeout),
                                   std::pair(FaultKind::cut_reply, InstrumentFault::timeout),
                                   std::pair(FaultKind::dropped_link, InstrumentFault::link_lost)}) {
    Bench bench;
    const auto link = bench.transport(Role::laser);
    const auto ask = [&](const char* query) {
      link->write(query, 5ms);
      return link->read(5ms);
    };
    bench.inject({.kind = kind, .delay = 1h});
    EXPECT_THAT([&] { (void)ask("*IDN?"); }, fails_with(seen));
    EXPECT_EQ(ask("*OPC?"), "1");
  }
}

TEST(InProcessTransport, MaySkipAWaitThatIsInVain) {
  const auto link = Bench().transport(Role::laser, Timeouts::skipped);
  EXPECT_THAT([&] { (void)link->read(1h); }, fails_with(InstrumentFault::timeout));
}

TEST(RemoteControl, WorksThroughASilentInstrumentAndCountsAsNoExchange) {
  const Bench bench;
  Client laser(bench, Role::laser);
  EXPECT_EQ(laser.ask("SIM:FAULT? silence,on=laser,lasting"), "OK");
  EXPECT_EQ(laser.ask("*OPC?"), "(nothing)");
  EXPECT_THAT(laser.ask("simulate:truth?"), HasSubstr(R"("exchanges": 1, "faults_struck": 1)"));
  laser.send("SIM:LIFT");
  EXPECT_EQ(laser.ask("*OPC?"), "1");
}

TEST(RemoteControl, SaysWhatIsWrong) {
  Client laser(Bench(), Role::laser);
  EXPECT_THAT(laser.ask("SIM:FAULT? silense"),
              HasSubstr("ERROR: there is no fault 'silense'; choose one of silence"));
  EXPECT_THAT(laser.ask("SIM:TROUBLE? clipping=2"), HasSubstr("from 0 to 1"));
  EXPECT_THAT(laser.ask("SIM:TRIM? 3,0.1"), HasSubstr("from 1 to 2"));
  EXPECT_EQ(laser.error_of("SIM:FAULT silence,after=-1"), -224);
}

TEST(Descriptions, GiveEveryOptionOfAFaultAndEveryTrouble) {
  EXPECT_THAT(parse_fault("late-reply, on=scope, after=10, delay=250ms, lasting"),
              testing::FieldsAre(FaultKind::late_reply, Role::scope, 10, true, 250ms));
  Troubles troubles;
  parse_troubles("drift=0.08,hum=0.01,offset=-0.02,mode-hop=300MHz,splitting=0.3,clipping=0.5,no-light",
                 troubles);
  EXPECT_THAT(troubles, testing::FieldsAre(0.08, 0.01, -0.02, 300e6, 0.3, 0.5, true));
  parse_troubles("none,hum=0.1", troubles);
  EXPECT_THAT(troubles, testing::FieldsAre(0, 0.1, 0, 0, 0, 0, false));
}

}  // namespace
}  // namespace etalon::sim
