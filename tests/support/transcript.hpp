#pragma once

#include <gtest/gtest.h>

#include <deque>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "drivers/scpi/driver_options.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon::testing {

/// Queries and their replies, by which an instrument shows that it took a command.
using Acknowledgement = std::vector<std::pair<std::string, std::string>>;

/// A conversation on the wire. A driver that strays from it, or leaves any of it over, fails the test.
class Transcript final : public Transport {
 public:
  explicit Transcript(Acknowledgement acknowledgement = {}) : acknowledgement_(std::move(acknowledgement)) {}
  Transcript(const Transcript&) = delete;
  Transcript& operator=(const Transcript&) = delete;
  ~Transcript() override {
    if (!steps_.empty()) ADD_FAILURE() << "the driver never sent " << steps_.front().message;
  }

  Transcript& sends(std::string message) {
    steps_.push_back({std::move(message), std::nullopt});
    return *this;
  }

  Transcript& answers(const std::string& query, const std::string& reply, int times = 1) {
    for (int i = 0; i < times; ++i) steps_.push_back({query, reply});
    return *this;
  }

  /// A query that gets no reply.
  Transcript& ignores(std::string query) { return sends(std::move(query)); }

  /// A command that causes no error.
  Transcript& accepts(std::string command) {
    sends(std::move(command));
    for (const auto& [query, reply] : acknowledgement_) answers(query, reply);
    return *this;
  }

  /// A command that puts this error in a SCPI queue.
  Transcript& refuses(std::string command, const std::string& error) {
    sends(std::move(command));
    for (const auto& [query, reply] : acknowledgement_) {
      if (query == "SYST:ERR?") answers(query, error);
      answers(query, reply);
    }
    return *this;
  }

  /// "HEADER VALUE" is accepted, and "HEADER?" answered.
  Transcript& sets(const std::string& command, const std::string& read_back) {
    return accepts(command).answers(command.substr(0, command.find(' ')) + "?", read_back);
  }

  /// The driver asks whether there are errors, and there are none.
  Transcript& has_no_errors() {
    for (const auto& [query, reply] : acknowledgement_) {
      if (query != "*OPC?") answers(query, reply);
    }
    return *this;
  }

  [[nodiscard]] int clears() const { return clears_; }

  void write(std::string_view message, std::chrono::milliseconds /*timeout*/) override {
    if (reply_) throw std::logic_error("a reply was left unread before " + std::string(message));
    if (steps_.empty() || steps_.front().message != message) {
      const std::string due = steps_.empty() ? "nothing" : steps_.front().message;
      steps_.clear();
      throw std::logic_error("the driver sent " + std::string(message) + " where " + due + " was due");
    }
    reply_ = std::move(steps_.front().reply);
    steps_.pop_front();
  }

  std::string read(std::chrono::milliseconds /*timeout*/) override {
    if (!reply_) throw InstrumentError(InstrumentFault::timeout, "no reply");
    return *std::exchange(reply_, std::nullopt);
  }

  void clear(std::chrono::milliseconds /*timeout*/) override {
    reply_.reset();
    ++clears_;
  }

 private:
  struct Step {
    std::string message;
    std::optional<std::string> reply;
  };

  Acknowledgement acknowledgement_;
  std::deque<Step> steps_;
  std::optional<std::string> reply_;
  int clears_ = 0;
};

/// Options under which a driver's waits take no time to speak of.
inline DriverOptions hurried() { return {.timeout = std::chrono::milliseconds(1), .clock = BenchClock(1e6)}; }

/// Whether the call throws an InstrumentError of this kind, with these words in its message.
template <typename Call>
::testing::AssertionResult fails_with(InstrumentFault fault, std::string_view words, Call call) {
  try {
    static_cast<void>(call());
  } catch (const InstrumentError& error) {
    if (error.fault() == fault && std::string_view(error.what()).find(words) != std::string_view::npos) {
      return ::testing::AssertionSuccess();
    }
    return ::testing::AssertionFailure()
           << "fault " << static_cast<int>(error.fault()) << ": " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace etalon::testing
