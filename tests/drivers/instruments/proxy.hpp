#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "drivers/scpi/identify.hpp"
#include "drivers/sim/bench.hpp"
#include "tests/support/transcript.hpp"

namespace etalon::testing {

using MaybeReply = std::optional<std::string>;

/// Stands between a driver and a twin, and gives the twin a habit.
class Proxy final : public Transport {
 public:
  Proxy(const sim::Bench& bench, sim::Role role) : twin_(bench.transport(role, sim::Timeouts::skipped)) {}
  Proxy(const Proxy&) = delete;
  Proxy& operator=(const Proxy&) = delete;

  /// What the twin makes of a message.
  MaybeReply pass(const std::string& message) {
    constexpr std::chrono::seconds ample{60};
    twin_->write(message, ample);
    if (!is_query(message)) return std::nullopt;
    try {
      return twin_->read(ample);
    } catch (const InstrumentError&) {
      return std::nullopt;
    }
  }

  /// The habit of answering one query, where `change` says what becomes of the twin's reply.
  void alter(const std::string& query, const std::function<MaybeReply(std::string)>& change) {
    habit = [=, this](const std::string& message) {
      return message == query ? change(pass(message).value_or("")) : pass(message);
    };
  }

  /// The habit of not knowing the messages that start so.
  void lack(const std::string& start) {
    habit = [=, this](const std::string& message) {
      return pass(message.starts_with(start) ? "NONE" : message);
    };
  }

  /// Each setting takes effect only after some further messages. All else waits for those before it.
  void apply_settings_late(int messages) {
    habit = [=, this,
             due = std::deque<std::pair<std::size_t, std::string>>()](const std::string& message) mutable {
      const bool acts = !is_setting(message) && !is_query(message);
      for (; !due.empty() && (acts || due.front().first <= sent.size()); due.pop_front())
        pass(due.front().second);
      if (!is_setting(message)) return pass(message);
      due.emplace_back(sent.size() + static_cast<std::size_t>(messages), message);
      return MaybeReply();
    };
  }

  [[nodiscard]] static bool is_query(const std::string& message) {
    return message.find('?') != std::string::npos;
  }
  [[nodiscard]] static bool is_setting(const std::string& message) {
    return !is_query(message) && message.find(' ') != std::string::npos;
  }
  [[nodiscard]] auto times_sent(const std::string& message) const {
    return std::ranges::count(sent, message);
  }

  void write(std::string_view message, std::chrono::milliseconds /*timeout*/) override {
    sent.emplace_back(message);
    if (MaybeReply reply = habit(std::string(message))) unread.push_back(std::move(*reply));
  }

  std::string read(std::chrono::milliseconds /*timeout*/) override {
    if (unread.empty()) throw InstrumentError(InstrumentFault::timeout, "no reply");
    std::string reply = std::move(unread.front());
    unread.pop_front();
    return reply;
  }

  void clear(std::chrono::milliseconds /*timeout*/) override { unread.clear(); }

  std::function<MaybeReply(const std::string&)> habit = [this](const std::string& text) {
    return pass(text);
  };
  std::vector<std::string> sent;
  std::deque<std::string> unread;

 private:
  std::unique_ptr<Transport> twin_;
};

/// A fast bench with a proxy before one of its instruments.
struct ProxiedBench {
  static constexpr double speed = 2000;

  ProxiedBench(sim::BenchOptions choice, sim::Role role)
      : bench((choice.speed = speed, choice)), wire(bench, role) {}

  [[nodiscard]] std::vector<std::string> warnings() const { return options.notes->warnings(); }

  sim::Bench bench;
  Proxy wire;
  DriverOptions options{.timeout = std::chrono::milliseconds(1), .clock = BenchClock(speed)};
};

inline std::string name_of_twin(const ::testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::ranges::replace(name, '-', '_');
  return name;
}

}  // namespace etalon::testing
