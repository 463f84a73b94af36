#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace etalon {

/// Keys that hold a number or a list of them, from elsewhere than a file.
using NumericSettings = std::map<std::string, std::variant<double, std::vector<double>>>;

/// One table of a TOML file, read with messages that name the file, line, key, value and remedy.
/// Every failure is an InputError. A key that is absent gives nothing.
class SettingsTable {
 public:
  /// The top of a file. `origin` stands for the file's name in messages.
  [[nodiscard]] static SettingsTable parse(std::string_view text, std::string_view origin);
  /// A table of these values, so that they get a file's checks and messages.
  [[nodiscard]] static SettingsTable of(const NumericSettings& values, std::string_view origin);

  /// Refuses any other key, suggesting the nearest of these.
  void allow_only(std::initializer_list<std::string_view> keys) const;

  [[nodiscard]] bool has(std::string_view key) const;
  /// An absent table reads as an empty one.
  [[nodiscard]] SettingsTable table(std::string_view key) const;
  /// The sections [[key]], in their order.
  [[nodiscard]] std::vector<SettingsTable> tables(std::string_view key) const;
  [[nodiscard]] std::optional<double> number(std::string_view key) const;  ///< Always finite.
  [[nodiscard]] std::optional<double> number_within(std::string_view key, double low, double high) const;
  [[nodiscard]] std::optional<std::int64_t> integer_within(std::string_view key, std::int64_t low,
                                                           std::int64_t high) const;
  [[nodiscard]] std::optional<bool> boolean(std::string_view key) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view key) const;
  [[nodiscard]] std::optional<std::vector<double>> numbers(std::string_view key) const;

  /// Throws "FILE:LINE: table.key = value: PROBLEM", or "FILE:LINE: table.key is missing: PROBLEM".
  [[noreturn]] void refuse(std::string_view key, std::string_view problem) const;

 private:
  struct Place;
  explicit SettingsTable(std::shared_ptr<const Place> place);
  std::shared_ptr<const Place> place_;
};

/// Any text as a TOML string, quotes included.
[[nodiscard]] std::string toml_string(std::string_view text);

}  // namespace etalon
