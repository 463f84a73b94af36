// A device that answers with whatever packets the fuzzer gives it: the first byte chooses the quirks, and
// then each packet is a length and its bytes. A length of over 64 stands for a failure.
#include <algorithm>
#include <cstdlib>
#include <string>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/usb/usbtmc_link.hpp"

namespace etalon {
namespace {

class FuzzedPort final : public UsbPort {
 public:
  explicit FuzzedPort(std::span<const std::uint8_t> packets) : packets_(packets) {}

  [[nodiscard]] const UsbtmcInterface& interface() const override { return interface_; }
  [[nodiscard]] bool connected() override { return true; }
  UsbResult send(std::string_view bytes, Timeout /*timeout*/) override {
    asked_ = true;
    return {UsbStatus::ok, bytes.size()};
  }

  UsbResult receive(std::span<char> buffer, Timeout /*timeout*/) override {
    if (!asked_) return {UsbStatus::timeout, 0};
    if (buffer.empty() || buffer.size() % interface_.packet_bytes != 0) std::abort();
    for (std::size_t filled = 0; !packets_.empty();) {
      const std::size_t length = packets_.front();
      packets_ = packets_.subspan(1);
      if (length > interface_.packet_bytes) return {static_cast<UsbStatus>(1 + length % 5), filled};
      const std::size_t size = std::min(length, packets_.size());
      std::ranges::copy(packets_.first(size), buffer.subspan(filled).begin());
      packets_ = packets_.subspan(size);
      filled += size;
      if (size < interface_.packet_bytes || filled == buffer.size()) return {UsbStatus::ok, filled};
    }
    return {UsbStatus::timeout, 0};
  }

  UsbResult control(const ControlRequest& /*request*/, std::span<std::uint8_t> reply,
                    Timeout /*timeout*/) override {
    reply.front() = 1;
    return {UsbStatus::ok, reply.size()};
  }

  UsbStatus clear_halt(std::uint8_t /*endpoint*/) override { return UsbStatus::ok; }
  void reset() override {}

 private:
  std::span<const std::uint8_t> packets_;
  bool asked_ = false;
  UsbtmcInterface interface_{.bulk_out = 0x02, .bulk_in = 0x82, .packet_bytes = 64};
};

}  // namespace
}  // namespace etalon

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace etalon;
  if (size == 0) return 0;
  const UsbDeadline deadline(std::chrono::minutes(1));
  const UsbQuirks quirks{.block_outruns_count = (data[0] & 1U) != 0,
                         .text_outruns_count = (data[0] & 2U) != 0};
  UsbtmcLink link(std::make_unique<FuzzedPort>(std::span(data, size).subspan(1)), quirks, deadline);
  try {
    const std::string reply = link.read(deadline);
    const auto block = find_block(reply);
    // A reply is made only of bytes that came, and a block in it is whole.
    if (reply.empty() || reply.size() > size || (block && block->end() > reply.size())) std::abort();
  } catch (const InstrumentError&) {
    static_cast<void>(link.recover(deadline));
  }
  return 0;
}
