#include "synth/model/units.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

struct Prefix {
  std::string_view symbol;
  double factor;
};

// The prefixes that we print, in rising order, then those that we only read (micro sign and Greek mu).
constexpr std::array<Prefix, 10> printed_prefixes{{{"f", 1e-15},
                                                   {"p", 1e-12},
                                                   {"n", 1e-9},
                                                   {"u", 1e-6},
                                                   {"m", 1e-3},
                                                   {"", 1},
                                                   {"k", 1e3},
                                                   {"M", 1e6},
                                                   {"G", 1e9},
                                                   {"T", 1e12}}};
constexpr std::array<Prefix, 3> other_prefixes{{{"c", 1e-2}, {"\u00b5", 1e-6}, {"\u03bc", 1e-6}}};

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

struct NumberWithUnit {
  double number;
  std::string_view unit;
};

NumberWithUnit split_unit(std::string_view text) {
  std::string_view rest = without_spaces(text);
  if (rest.starts_with('+') && !rest.starts_with("+-")) rest.remove_prefix(1);
  double number = 0;
  const auto [end, error] = fast_float::from_chars(rest.data(), rest.data() + rest.size(), number);
  if (error != std::errc{} || !std::isfinite(number)) {
    throw InputError(fmt::format("'{}' does not begin with a finite number; write one such as 1.5", text));
  }
  rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
  if (rest.starts_with(',')) {
    throw InputError(fmt::format("'{}' has a comma in its number; write a decimal point", text));
  }
  return {number, without_spaces(rest)};
}

double finite(double value, std::string_view text) {
  if (std::isfinite(value)) return value;
  throw InputError(fmt::format("'{}' is too large to compute with; check its exponent", text));
}

}  // namespace

double decibels(double power_ratio) { return 10 * std::log10(power_ratio); }

double power_ratio(double decibels) { return std::pow(10.0, decibels / 10); }

std::optional<double> unit_factor(std::string_view unit, std::string_view base) {
  if (!unit.ends_with(base)) return std::nullopt;
  unit.remove_suffix(base.size());
  for (const auto& [symbol, factor] : printed_prefixes) {
    if (symbol == unit) return factor;
  }
  for (const auto& [symbol, factor] : other_prefixes) {
    if (symbol == unit) return factor;
  }
  return std::nullopt;
}

double parse_number(std::string_view text) {
  const auto [number, unit] = split_unit(text);
  if (unit.empty()) return number;
  throw InputError(fmt::format("'{}' is not a plain number; leave out '{}'", text, unit));
}

double parse_quantity(std::string_view text, std::string_view base) {
  const auto [number, unit] = split_unit(text);
  if (unit.empty() && number == 0) return 0;
  if (const auto factor = unit_factor(unit, base)) return finite(number * *factor, text);
  throw InputError(
      fmt::format("'{0}' needs the unit {1}, with or without a prefix; write for example {2}{3}{1}", text,
                  base, number, base == "Hz" ? "M" : "m"));
}

double parse_span_hz(std::string_view text, double wavelength_m) {
  const auto [number, unit] = split_unit(text);
  if (const auto factor = unit_factor(unit, "Hz")) return finite(number * *factor, text);
  if (const auto factor = unit_factor(unit, "m")) {
    return finite(span_hz(number * *factor, wavelength_m), text);
  }
  throw InputError(fmt::format(
      "'{0}' needs a unit of wavelength or frequency; write for example {1}pm or {1}GHz", text, number));
}

double parse_decibels(std::string_view text) {
  const auto [number, unit] = split_unit(text);
  if (unit.empty() || unit == "dB" || unit == "db") return number;
  throw InputError(fmt::format("'{}' is not in decibels; write for example -30dB", text));
}

std::string format_quantity(double value, std::string_view base, int digits) {
  Prefix chosen{"", 1};
  const double rounded = std::abs(value) * (1 + 0.5 * std::pow(10.0, -digits));  // 999.99 prints as 1 k.
  for (const Prefix& prefix : printed_prefixes) {
    if (std::isfinite(value) && rounded >= prefix.factor) chosen = prefix;
  }
  const double scaled = value / chosen.factor;
  const auto whole_digits = static_cast<int>(fmt::formatted_size("{:.0f}", std::abs(scaled)));
  return fmt::format("{:.{}g} {}{}", scaled, std::max(digits, whole_digits), chosen.symbol, base);
}

}  // namespace etalon
