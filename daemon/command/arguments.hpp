#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace etalon {

/// What the user typed, by option name ("--tolerance", "TRACE"), with defaults filled in. An option that is
/// absent gives nothing. A value that cannot be read throws an InputError that names the option.
class Arguments {
 public:
  using Values = std::map<std::string, std::vector<std::string>, std::less<>>;
  explicit Arguments(Values values) : values_(std::move(values)) {}

  [[nodiscard]] bool has(std::string_view option) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view option) const;
  [[nodiscard]] std::vector<std::string> texts(std::string_view option) const;
  [[nodiscard]] std::optional<double> number(std::string_view option) const;
  [[nodiscard]] std::optional<std::int64_t> integer(std::string_view option, std::int64_t low,
                                                    std::int64_t high) const;
  /// In the SI unit `base`, such as "m", "Hz" or "s".
  [[nodiscard]] std::optional<double> quantity(std::string_view option, std::string_view base) const;
  [[nodiscard]] std::optional<double> span_hz(std::string_view option, double wavelength_m) const;
  [[nodiscard]] std::optional<double> decibels(std::string_view option) const;

  /// The same, but for one option.
  [[nodiscard]] Arguments with(const std::string& option, std::vector<std::string> values) const;

  /// Throws the InputError "OPTION VALUE: PROBLEM".
  [[noreturn]] void refuse(std::string_view option, std::string_view problem) const;

 private:
  [[nodiscard]] std::optional<double> parsed(std::string_view option,
                                             const std::function<double(std::string_view)>& parse) const;
  Values values_;
};

}  // namespace etalon
