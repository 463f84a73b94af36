// One test for each fault that has been reported of a supported model or its relatives, named after the
// report.
#include "drivers/usb/usb_quirks.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <future>

#include "drivers/usb/usbtmc_header.hpp"
#include "tests/drivers/usb/usb_rig.hpp"

namespace etalon::testing {
namespace {

using namespace std::chrono_literals;

const UsbQuirks ds1000z = usb_quirks({0x1AB1, 0x04CE, "DS1ZA1"});
const UsbQuirks sds1104xe = usb_quirks({0xF4EC, 0xEE38, "SDSMM1"});
const UsbQuirks sds1202xe = usb_quirks({0xF4ED, 0xEE3A, "SDS1E1"});
const UsbQuirks sdg1000x = usb_quirks({0xF4EC, 0x1103, "SDG1X1"});
const UsbQuirks cld1015 = usb_quirks({0x1313, 0x804F, "M1"});

UsbRig rig_of(const UsbResource& device) {
  return UsbRig(firmware_of(device.vendor_id, device.product_id, device.serial), usb_quirks(device));
}

// python-usbtmc 43 and 62.
TEST(UsbQuirk, AClearHangsADs1000zSoNoneIsSent) {
  UsbRig rig = rig_of({0x1AB1, 0x04CE, "DS1ZA1"});
  rig.script.due = {block_of(3000)};
  for (int i = 0; i < 6; ++i) {
    ASSERT_TRUE(rig.works());
    EXPECT_EQ(rig.fault_of("UNKNOWN?"), InstrumentFault::timeout);
    rig.transport.clear(UsbRig::patience);
  }
  EXPECT_THAT(rig.device->class_requests(), ::testing::Not(::testing::Contains(5)));
}

// jvanderberg/signal-drift, rigol-usbtmc-quirk.md.
TEST(UsbQuirk, ADs1202zeDeclares500BytesSends700AndGoesOn) {
  UsbRig rig = rig_of({0x1AB1, 0x0517, "DS1ZE1"});
  for (std::size_t size = 680; size < 830; ++size) ASSERT_EQ(rig.hear(block_of(size) + '\n'), block_of(size));
  EXPECT_EQ(rig.hear(block_of(250'000) + '\n'), block_of(250'000));
}

TEST(UsbQuirk, AnSdgWithAScopesIdGetsNoReset) {
  UsbRig rig = rig_of({0xF4EC, 0xEE38, "SDG1X1"});
  rig.device->suffer(Mishap::wedge);
  for (int i = 0; i < 10; ++i) EXPECT_FALSE(rig.works());
  EXPECT_EQ(rig.device->resets(), 0);
  EXPECT_TRUE(rig_of({0xF4EC, 0xEE38, "SDG1X1"}).works());
}

// python-usbtmc 18.
TEST(UsbQuirk, RigolDeclares500BytesOfALongerBlock) {
  const Firmware firmware{.packet_bytes = 64, .declares_500_bytes_at_most = true};
  UsbRig rig(firmware, ds1000z);
  for (std::size_t size = 480; size < 700; ++size) ASSERT_EQ(rig.hear(block_of(size) + '\n'), block_of(size));
  EXPECT_EQ(rig.device->reply_requests(), 1 + 220);
  EXPECT_EQ(UsbRig(firmware).fault_on_hearing(block_of(1200) + '\n'), InstrumentFault::bad_reply);
}

// pyvisa-py 463.
TEST(UsbQuirk, RigolSendsNothingAfterAFullLastPacket) {
  UsbRig rig({.packet_bytes = 64, .omits_closing_packet = true}, ds1000z);
  EXPECT_EQ(rig.hear(std::string(51, 'x') + '\n'), std::string(51, 'x'));
  EXPECT_EQ(rig.hear(std::string(115, 'x') + '\n'), std::string(115, 'x'));
}

// linux-usbtmc 8, python-usbtmc 23.
TEST(UsbQuirk, RigolsPacketsEachEndARead) {
  UsbRig rig({.packet_bytes = 64, .every_packet_ends_a_read = true}, ds1000z);
  const std::string identity = "RIGOL TECHNOLOGIES,DS1054Z,DS1ZA000000001,00.04.04.SP4";
  EXPECT_EQ(rig.hear(identity + '\n'), identity);
  EXPECT_EQ(rig.hear(block_of(5000) + '\n'), block_of(5000));
}

// scopehal 1021.
TEST(UsbQuirk, ACutPreambleThatWouldStillParseIsRefused) {
  UsbRig rig({.packet_bytes = 64}, ds1000z);
  ASSERT_TRUE(rig.works());
  EXPECT_EQ(rig.fault_on_hearing("0,2,300000,1,8.000000e-06,-1.200000e+00,0,4.0e-02,-75,12"),
            InstrumentFault::bad_reply);
}

// libsigrok e2283318.
TEST(UsbQuirk, RigolSendsAnEmptyPacketWhereTheHeaderShouldBe) {
  EXPECT_TRUE(UsbRig({.packet_bytes = 64, .empty_packet_before_header = true}, ds1000z).works());
}

// pyvisa-py 318.
TEST(UsbQuirk, AFewEmptyPacketsInMidReplyAreBorneAndManyLeaveNothingBehind) {
  EXPECT_EQ(UsbRig({.empty_packets_after_header = 3}).hear(block_of(5000)), block_of(5000));
  UsbRig rig({.empty_packets_after_header = 100});
  EXPECT_EQ(rig.fault_on_hearing(block_of(5000)), InstrumentFault::bad_reply);
  EXPECT_TRUE(rig.works());
}

// pyvisa 361, libsigrok 114.
TEST(UsbQuirk, ARecordThatStopsPartWayCanBeAskedForAgain) {
  UsbRig rig({.packet_bytes = 64}, ds1000z);
  rig.device->suffer(Mishap::hang_in, 61'440);
  EXPECT_EQ(rig.fault_on_hearing(block_of(100'000)), InstrumentFault::timeout);
  EXPECT_EQ(rig.hear(block_of(100'000)), block_of(100'000));
}

// libsigrok's list of devices without remote control.
TEST(UsbQuirk, RemoteControlIsAdvertisedButAbsent) {
  EXPECT_TRUE(UsbRig({.ignores_remote_control = true}).works());
  for (const UsbQuirks& quirks : {sds1104xe, sds1202xe, sdg1000x}) {
    UsbRig rig({.ignores_remote_control = true}, quirks);
    EXPECT_TRUE(rig.works());
    EXPECT_THAT(rig.device->class_requests(), ::testing::Not(::testing::Contains(160)));
  }
}

// scopehal 652.
TEST(UsbQuirk, Sds1104xeHangsOnALargeRequest) {
  const Firmware firmware{.packet_bytes = 64, .hangs_on_request_over = 48};
  const std::string record = "DAT2," + block_of(14'000);
  EXPECT_EQ(UsbRig(firmware, sds1104xe).hear(record + "\n\n"), record);
  EXPECT_FALSE(UsbRig(firmware).works());
  EXPECT_TRUE(rig_of({0xF4EC, 0x1012, "SDSAH1"}).works());
}

TEST(UsbQuirk, Sds1104xeHasAsLongAsItsManySmallTransfersTake) {
  UsbQuirks quirks = sds1104xe;
  quirks.time_per_transfer *= 1000;  // For a loaded machine.
  UsbRig rig({.time_per_request = 50ms}, quirks);
  rig.script.answers["DATA?"] = {block_of(2100)};  // In 44 transfers.
  rig.transport.write("DATA?", UsbRig::patience);
  EXPECT_EQ(rig.transport.read(2s), block_of(2100));
}

// pyvisa-py 422.
TEST(UsbQuirk, OtherScopesAreAskedForAWholeRecordAtOnce) {
  UsbRig rig({}, sds1202xe);
  EXPECT_EQ(rig.hear(block_of(700'000)).size(), 700'011);
  EXPECT_EQ(rig.device->reply_requests(), 1 + 1);  // The first is for its identity.
}

// pyvisa-py 449, whose trace has an identity of this length.
TEST(UsbQuirk, SdgMiscountsTextOfOver52Bytes) {
  const Firmware firmware{.packet_bytes = 64, .max_transfer_bytes = 52, .miscounts_text = true};
  const std::string identity = "Siglent Technologies,SDG1062X,SDG1XAAA000001,1.01.01.33R8";
  UsbRig rig(firmware, sdg1000x);
  EXPECT_EQ(rig.hear(identity + '\n'), identity);
  for (std::string text = "0"; text.size() < 220; text += static_cast<char>('a' + text.size() % 26)) {
    ASSERT_EQ(rig.hear(text + '\n'), text);
    ASSERT_EQ(UsbRig({.packet_bytes = 64, .max_transfer_bytes = 52, .alignment_bytes = 4}, sdg1000x)
                  .hear(text + '\n'),
              text);
  }
  EXPECT_NE(UsbRig(firmware).hear(identity + '\n'), identity);
}

// pyvisa-py 333.
TEST(UsbQuirk, SdgFreezesOnSetUpCalls) {
  UsbRig rig({.freezes_on_set_up = true}, sdg1000x);
  EXPECT_TRUE(rig.works());
  for (int i = 0; i < 10; ++i) EXPECT_EQ(rig.fault_of("UNKNOWN?"), InstrumentFault::timeout);
  EXPECT_TRUE(rig.works());
  EXPECT_FALSE(UsbRig({.freezes_on_set_up = true}).works());
}

// libsigrok 7a970e31.
TEST(UsbQuirk, ASiglentScopeThatNeedsAResetSoonGetsOne) {
  UsbRig rig({}, sds1202xe);
  rig.device->suffer(Mishap::wedge);
  EXPECT_FALSE(rig.works());
  EXPECT_FALSE(rig.works());
  EXPECT_TRUE(rig.works());
}

// python-usbtmc 45.
TEST(UsbQuirk, BulkInStalls) {
  UsbRig rig({}, sds1202xe);
  ASSERT_TRUE(rig.works());
  rig.device->suffer(Mishap::stall_in);
  EXPECT_EQ(rig.fault_of("*IDN?"), InstrumentFault::link_lost);
  EXPECT_TRUE(rig.works());
}

// pyvisa-py 177.
TEST(UsbQuirk, TektronixNeedsAnAbortAfterATimeout) {
  UsbRig rig({.clear_spares_bulk_in = true});
  EXPECT_EQ(rig.fault_of("UNKNOWN?"), InstrumentFault::timeout);
  EXPECT_TRUE(rig.works());
}

// python-usbtmc 49.
TEST(UsbQuirk, ThorlabsNeedsBulkInReadWithinTheAbort) {
  UsbRig rig({.clear_spares_bulk_in = true, .hides_queued_data = true}, cld1015);
  EXPECT_EQ(rig.fault_of("UNKNOWN?"), InstrumentFault::timeout);
  EXPECT_EQ(std::ranges::count(rig.device->class_requests(), 4), 1);  // The abort's first check succeeds.
  EXPECT_TRUE(rig.works());
}

// As a daemon leaves it that is killed between asking for a reply and reading it.
TEST(UsbQuirk, ARequestThatADeadProgramLeftIsAborted) {
  UsbRig rig({.clear_spares_bulk_in = true, .hides_queued_data = true}, cld1015);
  ASSERT_EQ(rig.device->write(encode_request_in(77, 64)), UsbStatus::ok);
  std::ignore = rig.works();
  EXPECT_TRUE(rig.works());
  EXPECT_EQ(rig.device->resets(), 0);
}

// pyusb 102.
TEST(UsbQuirk, TektronixStallsAWrite) {
  UsbRig rig({.ignores_class_requests = true});
  ASSERT_TRUE(rig.works());
  rig.device->suffer(Mishap::stall_out);
  EXPECT_EQ(rig.fault_of("*IDN?"), InstrumentFault::link_lost);
  EXPECT_TRUE(rig.works());
}

// ScpiNet 3 and 5. The emulated device ignores tag 0, and a request for no bytes.
TEST(UsbQuirk, NoTagAndNoRequestIsZero) {
  UsbRig rig;
  for (int i = 0; i < 600; ++i) ASSERT_TRUE(rig.works());
}

// pyvisa-py 256 and 147.
TEST(UsbQuirk, AResetIsTheLastResortAndTheDeviceIsGivenTimeToComeBack) {
  UsbRig rig;
  rig.device->suffer(Mishap::wedge);
  for (int i = 0; i < 4; ++i) {
    EXPECT_EQ(rig.device->resets(), 0);
    EXPECT_FALSE(rig.works());
  }
  rig.absent_for = 2;
  EXPECT_TRUE(rig.works());
}

// python-usbtmc 29.
TEST(UsbQuirk, AFaultThatNothingCuresIsReportedAsSuch) {
  UsbRig rig({.hangs_on_request_over = 0});
  for (int i = 0; i < 20; ++i) EXPECT_FALSE(rig.works());
  EXPECT_EQ(rig.device->resets(), 1);
  EXPECT_THAT(rig.error_of("*IDN?")->what(), ::testing::HasSubstr("switch it off and on"));
}

// linux-usbtmc 3, pyvisa 820.
TEST(UsbQuirk, ThorlabsIsSlowToOpen) {
  UsbRig rig;
  std::promise<void> may_open;
  int attempts = 0;
  UsbTransport transport("laser", cld1015, [&] {
    ++attempts;
    may_open.get_future().wait_for(20s);
    return std::make_unique<DevicePort>(rig.device);
  });
  EXPECT_THROW(transport.write("OUTP OFF", 20ms), InstrumentError);
  may_open.set_value();
  transport.write("OUTP OFF", UsbRig::patience);
  EXPECT_EQ(attempts, 1);
}

}  // namespace
}  // namespace etalon::testing
