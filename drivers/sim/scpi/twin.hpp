#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/sim/scpi/call.hpp"
#include "drivers/sim/scpi/numbers.hpp"
#include "drivers/sim/scpi/status.hpp"

namespace etalon::sim {

/// What an instrument does with a number beyond its range.
enum class Beyond { refuses, clamps_and_says_so, clamps };

struct Dialect {
  Spelling spelling;
  std::string (*number)(double) = scientific;
  std::string_view on = "1";
  std::string_view off = "0";
  Beyond beyond = Beyond::refuses;
  std::size_t error_queue = 20;
};

/// A numeric setting. Its range and rounding apply to the value as kept; clients see factor * value + shift.
struct Knob {
  double& value;
  double low;
  double high;
  double factor = 1;
  double shift = 0;
  double (*round)(double) = nullptr;
};

/// Where a setting is kept: one variable, or one that the header's suffix chooses.
template <typename T>
class Place {
 public:
  Place(T& variable) : find_([&variable](const Call& /*call*/) -> T& { return variable; }) {}
  template <std::invocable<const Call&> Find>
  Place(Find find) : find_(std::move(find)) {}

  [[nodiscard]] T& in(const Call& call) const { return find_(call); }

 private:
  std::function<T&(const Call&)> find_;
};

/// The keywords of a setting. A value reads back as the first that stands for it.
template <typename T>
using Keywords = std::vector<std::pair<std::string_view, T>>;

/// A simulated instrument: a table of commands, with the parser and the status model of IEEE 488.2.
/// Patterns, units and keywords must be literals, since they are not copied.
class Twin {
 public:
  Twin(const Twin&) = delete;
  Twin& operator=(const Twin&) = delete;
  virtual ~Twin() = default;

  [[nodiscard]] Spelling spelling() const { return dialect_.spelling; }
  [[nodiscard]] Status& status() { return status_; }

  /// Carries out one command, or throws its Refusal.
  [[nodiscard]] virtual std::optional<Reply> obey(const Unit& unit);
  /// Whether the command has to wait for an operation that is under way.
  [[nodiscard]] virtual bool holds_up(const Unit& /*unit*/) const { return false; }
  /// Called before and after each command to any instrument.
  virtual void observe() {}
  virtual void clear_device() {}

 protected:
  using Set = std::function<void(const Call&)>;
  using Get = std::function<std::optional<Reply>(const Call&)>;

  /// `identity` is the reply to *IDN?.
  Twin(std::string identity, const Dialect& dialect);

  /// What *RST does.
  virtual void reset() = 0;
  /// For dialects that put the header, or more, around a reply.
  virtual void dress(Reply& /*reply*/, const Pattern& /*header*/, int /*suffix*/) const {}
  [[nodiscard]] virtual std::string keyword(std::string_view mnemonic) const;
  [[nodiscard]] virtual std::string quantity(double value, std::string_view unit) const;
  /// The bits of the status byte beyond those of IEEE 488.2.
  [[nodiscard]] virtual int summary_bits() const { return 0; }

  // A later entry goes before an earlier one with the same header.
  void setting(std::string_view pattern, Set set, Get get, std::size_t most_arguments = 1);
  void action(std::string_view pattern, std::function<void()> act);
  void query(std::string_view pattern, Get get);
  void flag(std::string_view pattern, const Place<bool>& place);
  void knob(std::string_view pattern, std::string_view unit, const std::function<Knob(const Call&)>& find);
  /// A setting that is read back but has no bearing on the bench. It starts as its first keyword.
  void inert(std::string_view pattern, const std::vector<std::string_view>& keywords);
  void inert(std::string_view pattern, double initial, double low, double high);
  /// SYSTem:ERRor?. `signed_zero` gives +0 for an empty queue.
  void error_queue(bool signed_zero);

  template <typename T>
  void choice(std::string_view pattern, const Place<T>& place, const Keywords<T>& keywords) {
    setting(
        pattern, [=](const Call& call) { place.in(call) = chosen(call, keywords); },
        [=, this](const Call& call) { return name_of(place.in(call), keywords); });
  }

  template <typename T>
  [[nodiscard]] static T chosen(const Call& call, const Keywords<T>& keywords, std::size_t index = 0) {
    for (const auto& [mnemonic, value] : keywords) {
      if (call.is(mnemonic, index)) return value;
    }
    throw Refusal(ErrorCode::illegal_value);
  }

  template <typename T>
  [[nodiscard]] std::string name_of(const T& present, const Keywords<T>& keywords) const {
    for (const auto& [mnemonic, value] : keywords) {
      if (value == present) return keyword(mnemonic);
    }
    throw Refusal(ErrorCode::settings_conflict);
  }

  /// Sets the knob to the number that a client sees, as the dialect does it.
  void turn(const Knob& knob, double shown);
  [[nodiscard]] std::string on_or_off(bool state) const {
    return std::string(state ? dialect_.on : dialect_.off);
  }

 private:
  struct Entry {
    Pattern pattern;
    Set set;
    Get get;
    std::size_t most_arguments;
  };

  void add_common_commands(std::string identity);

  Dialect dialect_;
  Status status_;
  std::vector<Entry> entries_;
  std::map<std::pair<std::string_view, int>, std::string_view> inert_keywords_;
  std::map<std::pair<std::string_view, int>, double> inert_numbers_;
  int event_mask_ = 0;
  int service_mask_ = 0;
};

}  // namespace etalon::sim
