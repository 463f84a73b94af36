#include "drivers/scpi/reply.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {

std::optional<double> parse_scpi_number(std::string_view reply) {
  std::string_view text = trim_padding(reply);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || stop != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<double> parse_scpi_quantity(std::string_view reply, std::string_view unit) {
  constexpr std::array<std::pair<char, double>, 7> prefixes{
      {{'n', 1e-9}, {'u', 1e-6}, {'m', 1e-3}, {'k', 1e3}, {'K', 1e3}, {'M', 1e6}, {'G', 1e9}}};
  std::string_view text = trim_padding(reply);
  if (!ascii_upper(text).ends_with(ascii_upper(unit))) return std::nullopt;
  text.remove_suffix(unit.size());
  for (const auto& [prefix, factor] : prefixes) {
    if (!text.ends_with(prefix)) continue;
    const auto value = parse_scpi_number(text.substr(0, text.size() - 1));
    if (!value || !std::isfinite(*value * factor)) return std::nullopt;
    return *value * factor;
  }
  return parse_scpi_number(text);
}

std::optional<double> parse_scpi_setting(std::string_view reply) {
  for (const std::string_view unit : {"", "V", "Sa/s", "pts", "s"}) {
    if (const auto number = parse_scpi_quantity(reply, unit)) return number;
  }
  return std::nullopt;
}

bool is_scpi_word(std::string_view reply, std::string_view word) {
  if (const auto flag = parse_scpi_flag(word)) {
    return parse_scpi_flag(reply) == flag || parse_scpi_number(reply) == (*flag ? 1 : 0);
  }
  const auto letters_and_number = [](std::string_view text) {
    const std::size_t end = text.find_last_not_of("0123456789") + 1;
    return std::pair(ascii_upper(text.substr(0, end)), text.substr(end));
  };
  const auto [found, found_number] = letters_and_number(trim_padding(reply));
  const auto [sent, sent_number] = letters_and_number(word);
  const std::size_t shortest = sent_number.empty() ? 3 : 2;  // EDG for EDGE, and CH1 for CHAN1.
  if (!sent_number.empty() && found_number != sent_number) return false;
  return found.starts_with(sent) || (found.size() >= shortest && sent.starts_with(found));
}

std::optional<std::vector<double>> parse_scpi_numbers(std::string_view reply) {
  std::vector<double> numbers;
  for (const std::string_view field : split_fields(reply, ",")) {
    const auto number = parse_scpi_number(field);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

std::optional<bool> parse_scpi_flag(std::string_view reply) {
  const std::string word = ascii_upper(trim_padding(reply));
  if (word == "0" || word == "OFF") return false;
  if (word == "1" || word == "ON") return true;
  return std::nullopt;
}

std::optional<std::string_view> parse_scpi_block(std::string_view reply) {
  const auto block = find_block(reply);
  if (!block || reply.size() < block->end() || !trim_padding(reply.substr(block->end())).empty()) {
    return std::nullopt;
  }
  return reply.substr(block->start, block->size);
}

std::optional<QueuedError> parse_scpi_error(std::string_view reply) {
  const std::size_t comma = reply.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const auto code = parse_scpi_number(reply.substr(0, comma));
  const std::string_view text = trim_padding(reply.substr(comma + 1));
  if (!code || *code != std::trunc(*code) || std::abs(*code) > 32768) return std::nullopt;
  if (text.size() < 2 || !text.starts_with('"') || !text.ends_with('"')) return std::nullopt;
  return QueuedError{static_cast<int>(*code), std::string(text.substr(1, text.size() - 2))};
}

std::string format_scpi_number(double value) {
  if (!std::isfinite(value)) {
    throw std::invalid_argument(fmt::format("{} cannot be sent to an instrument", value));
  }
  return fmt::format("{:.10G}", value == 0 ? 0.0 : value);  // Never "-0".
}

}  // namespace etalon
