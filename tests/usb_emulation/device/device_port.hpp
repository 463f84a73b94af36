#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "drivers/usb/usb_port.hpp"
#include "tests/usb_emulation/device/usbtmc_device.hpp"

namespace etalon::testing {

/// A UsbPort wired straight to a device. Nothing else can wake the device, so a NAK is a timeout at once.
class DevicePort final : public UsbPort {
 public:
  explicit DevicePort(std::shared_ptr<UsbtmcDevice> device)
      : device_(std::move(device)),
        interface_{.number = UsbtmcDevice::interface_number,
                   .bulk_out = UsbtmcDevice::bulk_out_address,
                   .bulk_in = UsbtmcDevice::bulk_in_address,
                   .packet_bytes = device_->firmware().packet_bytes,
                   .usb488 = true} {}

  [[nodiscard]] const UsbtmcInterface& interface() const override { return interface_; }
  [[nodiscard]] bool connected() override { return !device_->unplugged(); }

  UsbResult send(std::string_view bytes, Timeout timeout) override {
    const UsbStatus status = outcome(connected() ? device_->write(bytes) : std::nullopt, timeout);
    return {status, status == UsbStatus::ok ? bytes.size() : 0};
  }

  UsbResult receive(std::span<char> buffer, Timeout timeout) override {
    std::size_t filled = 0;
    const UsbStatus status = outcome(device_->read(buffer, filled), timeout);
    return {status, filled};
  }

  UsbResult control(const ControlRequest& request, std::span<std::uint8_t> reply, Timeout timeout) override {
    std::string answer;
    const UsbStatus status = outcome(device_->control(request, answer), timeout);
    if (answer.size() > reply.size()) return {UsbStatus::overflow, 0};
    std::ranges::copy(answer, reply.begin());
    return {status, answer.size()};
  }

  UsbStatus clear_halt(std::uint8_t endpoint) override {
    device_->clear_halt(endpoint);
    return UsbStatus::ok;
  }

  void reset() override { (*device_).reset(); }

 private:
  UsbStatus outcome(std::optional<UsbStatus> status, Timeout timeout) {
    if (timeout <= Timeout(0)) throw std::logic_error("libusb would wait for ever");
    return connected() ? status.value_or(UsbStatus::timeout) : UsbStatus::gone;
  }

  std::shared_ptr<UsbtmcDevice> device_;
  UsbtmcInterface interface_;
};

}  // namespace etalon::testing
