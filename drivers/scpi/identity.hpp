#pragma once

#include <string>
#include <string_view>

namespace etalon {

/// The fields of an answer to `*IDN?`, trimmed.
struct Identity {
  std::string maker;
  std::string model;
  std::string serial;
  std::string firmware;

  /// The fields joined by commas, as the instrument gives them.
  [[nodiscard]] std::string text() const;

  /// Whether maker and model fit these patterns, whatever the case. In a pattern `*` stands for any text,
  /// `?` for one character, and `|` parts alternatives.
  [[nodiscard]] bool matches(std::string_view makers, std::string_view models) const;

  bool operator==(const Identity&) const = default;
};

/// Throws InstrumentError (bad_reply) unless the reply has at least four printable fields.
[[nodiscard]] Identity parse_identity(std::string_view reply);

}  // namespace etalon
