#include "config/toml_limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// The length of the string with which `text` begins, with its quotes.
std::size_t toml_string_length(std::string_view text) {
  const char quote = text.front();
  const std::size_t quotes = text.starts_with(std::string(3, quote)) ? 3 : 1;
  for (std::size_t i = quotes; i < text.size(); ++i) {
    if (text[i] == '\\' && quote == '"') {
      ++i;
    } else if (quotes == 1 && text[i] == '\n') {
      return i;
    } else if (text.substr(i, quotes) == text.substr(0, quotes)) {
      // Up to two more quotes may stand just inside the closing three.
      return quotes == 1 ? i + 1 : std::min({text.find_first_not_of(quote, i), i + 5, text.size()});
    }
  }
  return text.size();
}

}  // namespace

void check_toml_limits(std::string_view text, std::string_view origin) {
  if (text.size() > longest_toml_bytes) {
    throw InputError(fmt::format("{} has {} bytes, over the limit of {}; check that it is the right file",
                                 origin, text.size(), longest_toml_bytes));
  }
  int key_parts = 1;
  int open_brackets = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (letter == '"' || letter == '\'') i += toml_string_length(text.substr(i)) - 1;
    if (letter == '#') i = std::min(text.find('\n', i), text.size()) - 1;
    if (letter == '.') ++key_parts;
    if (letter == '=' || letter == ',' || letter == '\n') key_parts = 1;
    if (letter == '[' || letter == '{') ++open_brackets;
    if (letter == ']' || letter == '}') open_brackets = std::max(open_brackets - 1, 0);
    if (std::max(key_parts, open_brackets) <= deepest_toml_nesting) continue;
    throw InputError(
        fmt::format("{}:{}: its dots or brackets nest deeper than the limit of {} levels; write key = value, "
                    "and lists with commas, as [1.5, 2.5]",
                    origin, 1 + std::ranges::count(text.substr(0, i), '\n'), deepest_toml_nesting));
  }
}

}  // namespace etalon
