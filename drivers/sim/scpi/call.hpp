#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/sim/scpi/refusal.hpp"
#include "drivers/sim/scpi/syntax.hpp"

namespace etalon::sim {

/// What a query gives. A long record is not put in `text` but appended by `finish`, which is called only when
/// the reply is read, and without the bench's lock.
struct Reply {
  Reply() = default;
  Reply(std::string bytes) : text(std::move(bytes)) {}
  Reply(const char* bytes) : text(bytes) {}

  std::string text;
  std::function<void(std::string&)> finish;
};

/// The arguments with which a command was sent. One that is missing or malformed throws its Refusal.
class Call {
 public:
  Call(const Unit& unit, int suffix, Spelling spelling) : unit_(unit), suffix_(suffix), spelling_(spelling) {}

  /// The number in the header, which must be from 1 to `count`.
  [[nodiscard]] int suffix(int count) const;
  [[nodiscard]] std::size_t arguments() const { return unit_.arguments.size(); }

  /// In capitals.
  [[nodiscard]] std::string word(std::size_t index = 0) const;
  [[nodiscard]] bool is(std::string_view mnemonic, std::size_t index = 0) const;
  [[nodiscard]] bool flag(std::size_t index = 0) const;
  /// It may carry a multiplier and `unit`, as in "100 mV".
  [[nodiscard]] double number(std::string_view unit = {}, std::size_t index = 0) const;
  /// A whole number from `low` to `high`.
  [[nodiscard]] std::size_t count(std::size_t low, std::size_t high, std::size_t index = 0) const;

 private:
  const Unit& unit_;
  int suffix_;
  Spelling spelling_;
};

}  // namespace etalon::sim
