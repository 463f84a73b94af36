#include "drivers/sim/scpi/syntax.hpp"

#include <algorithm>

#include "drivers/transport/text.hpp"

namespace etalon::sim {
namespace {

constexpr std::string_view blanks = " \t\r";
constexpr std::string_view digits = "0123456789";

bool is_lower(char letter) { return letter >= 'a' && letter <= 'z'; }
char upper(char letter) { return is_lower(letter) ? static_cast<char>(letter - 'a' + 'A') : letter; }
bool is_quote(char letter) { return letter == '"' || letter == '\''; }

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string_view unquoted(std::string_view text) {
  const bool quoted = text.size() >= 2 && is_quote(text.front()) && text.back() == text.front();
  return quoted ? text.substr(1, text.size() - 2) : text;
}

Unit::Node parse_node(std::string_view text) {
  const std::size_t letters = text.find_last_not_of(digits) + 1;
  if (letters == text.size() || text.size() - letters > 2) return {.name = ascii_upper(text)};
  return {.name = ascii_upper(text.substr(0, letters)),
          .suffix = std::stoi(std::string(text.substr(letters)))};
}

}  // namespace

std::string_view short_form(std::string_view mnemonic) {
  return {mnemonic.begin(), std::ranges::find_if(mnemonic, is_lower)};
}

bool spells(std::string_view word, std::string_view mnemonic, Spelling spelling) {
  if (word.empty() || !std::ranges::equal(word, mnemonic.substr(0, word.size()), {}, {}, upper)) return false;
  const std::size_t shortest = short_form(mnemonic).size();
  return word.size() == mnemonic.size() || word.size() == shortest ||
         (spelling.any_length && word.size() > shortest);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (quote != 0) {
      if (text[i] == quote) quote = 0;
    } else if (is_quote(text[i])) {
      quote = text[i];
    } else if (text[i] == separator) {
      pieces.push_back(trimmed(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  pieces.push_back(trimmed(text.substr(start)));
  return pieces;
}

std::vector<Unit> parse_message(std::string_view message, Spelling spelling) {
  constexpr std::size_t deepest_path = 8;  // Deeper than any header, so that paths cannot pile up.
  std::vector<Unit> units;
  std::vector<Unit::Node> path;
  for (const std::string_view text : split(message, ';')) {
    if (text.empty()) continue;
    std::string_view header = text.substr(0, text.find_first_of(blanks));
    const std::string_view arguments = text.substr(header.size());
    Unit& unit = units.emplace_back();
    unit.query = header.ends_with('?');
    if (unit.query) header.remove_suffix(1);
    const bool from_root = header.starts_with(':');
    if (from_root) header.remove_prefix(1);
    const bool common = header.starts_with('*');
    if (!from_root && !common && !spelling.flat) unit.header = path;
    for (const std::string_view node : split(header, ':')) unit.header.push_back(parse_node(node));
    if (!common && unit.header.size() <= deepest_path) {
      path.assign(unit.header.begin(), unit.header.end() - 1);
    }
    if (arguments.empty()) continue;
    for (const std::string_view argument : split(arguments, ',')) {
      unit.arguments.emplace_back(unquoted(argument));
    }
  }
  return units;
}

Pattern::Pattern(std::string_view text) {
  bool optional = false;
  while (!text.empty()) {
    std::string_view name = text.substr(0, text.find_first_of(":[]"));
    if (name.empty()) {
      if (text.front() != ':') optional = text.front() == '[';
      text.remove_prefix(1);
      continue;
    }
    text.remove_prefix(name.size());
    Node node{.optional = optional, .any_suffix = name.ends_with('#')};
    const bool numbered = digits.find(name.back()) != std::string_view::npos;
    if (numbered) node.suffix = name.back() - '0';
    if (numbered || node.any_suffix) name.remove_suffix(1);
    node.mnemonic = name.substr(0, name.find('|'));
    node.synonym = name.substr(std::min(node.mnemonic.size() + 1, name.size()));
    nodes_.push_back(node);
  }
}

std::optional<int> Pattern::match(std::span<const Unit::Node> header, Spelling spelling) const {
  return match_rest(nodes_, header, spelling, 1);
}

std::optional<int> Pattern::match_rest(std::span<const Node> nodes, std::span<const Unit::Node> header,
                                       Spelling spelling, int suffix) {
  if (nodes.empty()) return header.empty() ? std::optional(suffix) : std::nullopt;
  const Node& node = nodes.front();
  if (!header.empty()) {
    const Unit::Node& sent = header.front();
    const bool named =
        spells(sent.name, node.mnemonic, spelling) || spells(sent.name, node.synonym, spelling);
    if (named && (node.any_suffix || sent.suffix.value_or(1) == node.suffix)) {
      const int taken = node.any_suffix ? sent.suffix.value_or(1) : suffix;
      if (const auto whole = match_rest(nodes.subspan(1), header.subspan(1), spelling, taken)) return whole;
    }
  }
  return node.optional ? match_rest(nodes.subspan(1), header, spelling, suffix) : std::nullopt;
}

std::string Pattern::write(int suffix, bool long_form) const {
  std::string text;
  for (const Node& node : nodes_) {
    if (node.optional) continue;
    if (!text.empty()) text += ':';
    const std::string_view full = node.synonym.empty() ? node.mnemonic : node.synonym;
    text += ascii_upper(long_form ? full : short_form(node.mnemonic));
    if (node.any_suffix) text += std::to_string(suffix);
  }
  return text;
}

}  // namespace etalon::sim
