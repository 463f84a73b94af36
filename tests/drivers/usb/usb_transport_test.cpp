#include "drivers/usb/usb_transport.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "tests/drivers/usb/usb_rig.hpp"

namespace etalon::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

RC_GTEST_PROP(UsbTransport, ReadsAnyBlockFromAnyFirmware, (bool omits, bool singly, bool stray)) {
  UsbRig rig({.packet_bytes = *rc::gen::element<std::size_t>(16, 64, 512),
              .max_transfer_bytes = *rc::gen::inRange<std::size_t>(1, 3000),
              .alignment_bytes = *rc::gen::element<std::size_t>(1, 2, 4, 16),
              .omits_closing_packet = omits,
              .every_packet_ends_a_read = singly,
              .empty_packet_before_header = stray,
              .empty_packets_after_header = *rc::gen::inRange(0, 3)});
  const std::string block = block_of(*rc::gen::inRange<std::size_t>(0, 5000));
  RC_ASSERT(rig.hear(block + *rc::gen::element<std::string>("", "\n", "\r\n", "\n\n")) == block);
  RC_ASSERT(static_cast<bool>(rig.works()));
}

TEST(UsbTransport, ReadsRepliesOfEveryLengthAroundThePacketSize) {
  for (const std::size_t alignment : {1U, 4U, 64U}) {
    UsbRig rig({.packet_bytes = 64, .alignment_bytes = alignment});
    for (std::size_t size = 1; size < 200; ++size) {
      ASSERT_EQ(rig.hear(std::string(size, 'x') + '\n'), std::string(size, 'x'));
    }
  }
}

TEST(UsbTransport, ALongBlockMayBeFollowedByOneOfAnySize) {
  for (const bool omits : {false, true}) {
    for (const UsbQuirks quirks : {UsbQuirks(), UsbQuirks{.block_outruns_count = true}}) {
      UsbRig rig({.packet_bytes = 64, .omits_closing_packet = omits}, quirks);
      for (const std::size_t size : {100'008U, 100'008U, 100'072U, 100'008U, 40U, 100'000U, 0U}) {
        ASSERT_EQ(rig.hear(block_of(size) + '\n'), block_of(size));
      }
    }
  }
}

TEST(UsbTransport, KeepsLineFeedsAndZerosAtTheEndOfABlock) {
  const std::string block("DAT2,#14\r\n\0\n", 12);
  EXPECT_EQ(UsbRig().hear(block + "\n\n"), block);
  EXPECT_EQ(UsbRig().hear(block), block);
}

TEST(UsbTransport, DoesNotTakeTextForABlock) {
  EXPECT_EQ(UsbRig().hear("-113,\"Unknown #299\"\n"), "-113,\"Unknown #299\"");
  EXPECT_EQ(UsbRig().hear("#HFF\n"), "#HFF");
}

TEST(UsbTransport, SkipsALineFeedThatComesAsAMessageOfItsOwn) {
  UsbRig rig;
  rig.script.answers["WF?"] = {"#11x\n", "\n"};
  EXPECT_EQ(rig.ask("WF?"), "#11x");
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, RefusesACutBlockAndAnOversizedOne) {
  UsbRig rig;
  EXPECT_EQ(rig.fault_on_hearing(block_of(1000).substr(0, 600)), InstrumentFault::bad_reply);
  EXPECT_EQ(rig.fault_on_hearing("#9999999999abc\n"), InstrumentFault::bad_reply);
  EXPECT_EQ(rig.fault_on_hearing(std::string(2'000'000, 'x')), InstrumentFault::bad_reply);
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, SplitsALongMessage) {
  UsbRig rig;
  const std::string message(10'000, 'x');
  rig.transport.write(message, UsbRig::patience);
  EXPECT_THAT(rig.script.heard, ElementsAre(message));
}

TEST(UsbTransport, OpensOnlyOnFirstUseAndNeverLocksTheFrontPanel) {
  std::shared_ptr<UsbtmcDevice> device;
  {
    UsbRig rig;
    device = rig.device;
    EXPECT_EQ(rig.openings, 0);
    EXPECT_TRUE(rig.works());
  }
  // GET_CAPABILITIES, REN_CONTROL, and GO_TO_LOCAL on closing.
  EXPECT_THAT(device->class_requests(), ElementsAre(7, 160, 161));
}

TEST(UsbTransport, DiscardsTheReplyThatACrashedProgramLeft) {
  UsbRig rig;
  rig.script.due = {"stale\n"};
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, ALateReplyDoesNotAnswerTheNextQuery) {
  UsbRig rig;
  rig.script.answers["SLOW?"] = {"late\n"};
  EXPECT_EQ(rig.fault_of("SLOW?"), InstrumentFault::timeout);
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, ClearDiscardsAnUnreadReply) {
  UsbRig rig;
  rig.script.answers["A?"] = {"unread\n"};
  rig.transport.write("A?", UsbRig::patience);
  rig.transport.clear(UsbRig::patience);
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, RecoversFromAMishapAtAnyPacketWithoutReopening) {
  for (const Mishap mishap : {Mishap::stall_in, Mishap::hang_in}) {
    UsbRig rig({.packet_bytes = 64});
    ASSERT_TRUE(rig.works());
    for (std::size_t after_bytes = 0; after_bytes < 1000; after_bytes += 64) {
      rig.device->suffer(mishap, after_bytes);
      ASSERT_TRUE(rig.fault_on_hearing(block_of(1000) + '\n'));
      ASSERT_TRUE(rig.works());
    }
    EXPECT_EQ(rig.openings, 1);
  }
}

TEST(UsbTransport, AbortsAWriteThatHangsAndDoesNotSendItAgain) {
  UsbRig rig;
  rig.device->suffer(Mishap::hang_out);
  EXPECT_EQ(rig.fault_of("OUTP ON"), InstrumentFault::timeout);
  EXPECT_TRUE(rig.works());
  EXPECT_THAT(rig.script.heard, Not(Contains("OUTP ON")));
}

TEST(UsbTransport, FindsAnInstrumentAgainAfterAnUnplugInMidTransfer) {
  UsbRig rig;
  rig.device->suffer(Mishap::unplug, 512);
  EXPECT_EQ(rig.fault_on_hearing(block_of(5000)), InstrumentFault::link_lost);
  EXPECT_EQ(rig.fault_of("*IDN?"), InstrumentFault::absent);
  rig.replug();
  EXPECT_TRUE(rig.works());
}

TEST(UsbTransport, ErrorsNameTheInstrument) {
  EXPECT_THAT(UsbRig().error_of("UNKNOWN?")->what(),
              HasSubstr("the instrument: timed out while waiting for a reply"));
}

}  // namespace
}  // namespace etalon::testing
