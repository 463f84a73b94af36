#include "drivers/transport/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace etalon {

std::string_view trim_padding(std::string_view text) {
  constexpr std::string_view padding(" \t\r\n\0", 5);
  const std::size_t first = text.find_first_not_of(padding);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(padding) - first + 1);
}

std::string ascii_upper(std::string_view text) {
  std::string upper(text);
  std::ranges::transform(upper, upper.begin(),
                         [](char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c; });
  return upper;
}

std::vector<std::string_view> split_fields(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> fields;
  while (true) {
    const std::size_t end = text.find(separator);
    fields.push_back(trim_padding(text.substr(0, end)));
    if (end == std::string_view::npos) return fields;
    text.remove_prefix(end + separator.size());
  }
}

bool is_printable(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

bool looks_like_identity(std::string_view reply) {
  constexpr std::size_t longest = 200;  // IEEE 488.2 allows 72 characters, and makers take a few more.
  const std::string_view text = trim_padding(reply);
  if (text.size() > longest || !is_printable(text)) return false;
  const std::vector<std::string_view> fields = split_fields(text, ",");
  const std::string start = ascii_upper(fields.front().substr(0, 2));
  return fields.size() >= 4 && !fields[1].empty() && start.size() == 2 &&
         std::ranges::all_of(start, [](char c) { return c >= 'A' && c <= 'Z'; });
}

std::string quote_bytes(std::string_view bytes) {
  constexpr std::size_t longest = 120;
  std::string quoted = "'";
  for (const char c : bytes.substr(0, longest)) {
    quoted +=
        c >= ' ' && c <= '~' ? std::string(1, c) : fmt::format("\\x{:02X}", static_cast<unsigned char>(c));
  }
  return quoted + (bytes.size() > longest ? "...'" : "'");
}

}  // namespace etalon
