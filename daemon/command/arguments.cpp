#include "daemon/command/arguments.hpp"

#include <fmt/format.h>

#include <cmath>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {

bool Arguments::has(std::string_view option) const { return values_.contains(option); }

std::vector<std::string> Arguments::texts(std::string_view option) const {
  const auto found = values_.find(option);
  return found == values_.end() ? std::vector<std::string>{} : found->second;
}

std::optional<std::string> Arguments::text(std::string_view option) const {
  const std::vector<std::string> all = texts(option);
  if (all.empty()) return std::nullopt;
  return all.front();
}

std::optional<double> Arguments::parsed(std::string_view option,
                                        const std::function<double(std::string_view)>& parse) const {
  const std::optional<std::string> value = text(option);
  if (!value) return std::nullopt;
  try {
    return parse(*value);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", option, error.what()));
  }
}

std::optional<double> Arguments::number(std::string_view option) const {
  return parsed(option, parse_number);
}

std::optional<std::int64_t> Arguments::integer(std::string_view option, std::int64_t low,
                                               std::int64_t high) const {
  const std::optional<double> value = number(option);
  if (!value) return std::nullopt;
  constexpr double largest_exact = 0x1p53;
  if (*value != std::floor(*value) || std::abs(*value) > largest_exact || *value < static_cast<double>(low) ||
      *value > static_cast<double>(high)) {
    refuse(option, fmt::format("give a whole number from {} to {}", low, high));
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<double> Arguments::quantity(std::string_view option, std::string_view base) const {
  return parsed(option, [base](std::string_view value) { return parse_quantity(value, base); });
}

std::optional<double> Arguments::span_hz(std::string_view option, double wavelength_m) const {
  return parsed(option,
                [wavelength_m](std::string_view value) { return parse_span_hz(value, wavelength_m); });
}

std::optional<double> Arguments::decibels(std::string_view option) const {
  return parsed(option, parse_decibels);
}

Arguments Arguments::with(const std::string& option, std::vector<std::string> values) const {
  Arguments changed = *this;
  changed.values_[option] = std::move(values);
  return changed;
}

void Arguments::refuse(std::string_view option, std::string_view problem) const {
  std::string typed(option);
  for (const std::string& value : texts(option)) typed += " " + value;
  throw InputError(fmt::format("{}: {}", typed, problem));
}

}  // namespace etalon
