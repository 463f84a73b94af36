#pragma once

#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "drivers/usb/usb_transport.hpp"
#include "tests/usb_emulation/device/device_port.hpp"

namespace etalon::testing {

/// An instrument that has set answers, and notes what it is told.
struct Script {
  std::map<std::string, std::vector<std::string>> answers{{"*IDN?", {"Maker,Model,1,2\n"}}};
  std::vector<std::string> heard;
  std::deque<std::string> due;
  bool late = false;  ///< What is due is held back until the next message.
};

class ScriptedInstrument final : public sim::Connection {
 public:
  explicit ScriptedInstrument(Script& script) : script_(script) {}

  void send(std::string_view bytes) override {
    line_ += bytes;
    if (!line_.ends_with('\n')) return;
    line_.pop_back();
    script_.late = line_ == "SLOW?";
    for (const std::string& answer : script_.answers[line_]) script_.due.push_back(answer);
    script_.heard.push_back(std::exchange(line_, {}));
  }

  [[nodiscard]] std::optional<std::string> receive(std::chrono::milliseconds /*timeout*/) override {
    if (script_.due.empty() || script_.late) return std::nullopt;
    std::string answer = std::move(script_.due.front());
    script_.due.pop_front();
    return answer;
  }

  [[nodiscard]] bool reply_pending() override { return !script_.due.empty(); }

  void clear() override {
    line_.clear();
    script_.due.clear();
  }

 private:
  Script& script_;
  std::string line_;
};

/// The real transport, wired to an emulated device.
struct UsbRig {
  static constexpr std::chrono::milliseconds patience{60'000};  // The port never really waits.

  explicit UsbRig(const Firmware& firmware = {}, const UsbQuirks& quirks = {})
      : device(std::make_shared<UsbtmcDevice>(std::make_unique<ScriptedInstrument>(script), firmware)),
        transport("the instrument", quirks, [this] {
          ++openings;
          if (device->unplugged() || absent_for-- > 0) {
            throw InstrumentError(InstrumentFault::absent, "not there");
          }
          return std::make_unique<DevicePort>(device);
        }) {}

  void replug() {
    device = std::make_shared<UsbtmcDevice>(std::make_unique<ScriptedInstrument>(script), device->firmware());
  }

  std::string ask(const std::string& query) {
    transport.write(query, patience);
    return transport.read(patience);
  }

  /// What the host makes of an instrument that puts these bytes on the wire.
  std::string hear(const std::string& reply) {
    script.answers["DATA?"] = {reply};
    return ask("DATA?");
  }

  std::optional<InstrumentError> error_of(const std::string& query) {
    try {
      ask(query);
      return std::nullopt;
    } catch (const InstrumentError& error) {
      return error;
    }
  }

  std::optional<InstrumentFault> fault_of(const std::string& query) {
    const auto error = error_of(query);
    return error ? std::optional(error->fault()) : std::nullopt;
  }

  std::optional<InstrumentFault> fault_on_hearing(const std::string& reply) {
    script.answers["DATA?"] = {reply};
    return fault_of("DATA?");
  }

  ::testing::AssertionResult works() {
    try {
      const std::string reply = ask("*IDN?");
      return ::testing::AssertionResult(reply == "Maker,Model,1,2") << "*IDN? gave " << reply;
    } catch (const InstrumentError& error) {
      return ::testing::AssertionFailure() << error.what();
    }
  }

  Script script;
  std::shared_ptr<UsbtmcDevice> device;
  int openings = 0;
  int absent_for = 0;  ///< How many more attempts to open it fail.
  UsbTransport transport;
};

/// A block of this many bytes, among them every value, with no line ending.
inline std::string block_of(std::size_t size) {
  const std::string digits = std::to_string(size);
  std::string block = "#9" + std::string(9 - digits.size(), '0') + digits;
  for (std::size_t i = 0; i < size; ++i) block += static_cast<char>(i * 5 % 256);
  return block;
}

}  // namespace etalon::testing
