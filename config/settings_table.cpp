#include "config/settings_table.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "config/toml_limits.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/spelling.hpp"

namespace etalon {

struct SettingsTable::Place {
  std::shared_ptr<const toml::table> file;  // Keeps `table` alive.
  const toml::table* table;                 // Null for a table that the file lacks.
  std::string origin;
  std::string prefix;  // Such as "laser.".

  [[nodiscard]] const toml::node* find(std::string_view key) const {
    return table == nullptr ? nullptr : table->get(key);
  }

  [[nodiscard]] std::shared_ptr<const Place> within(std::string_view key, const toml::table* section) const {
    return std::make_shared<const Place>(Place{file, section, origin, fmt::format("{}{}.", prefix, key)});
  }
};

namespace {

std::string unknown_key_problem(std::string_view typed, std::initializer_list<std::string_view> keys) {
  if (const auto nearest = nearest_word(typed, keys)) {
    return fmt::format("unknown key; did you mean '{}'?", *nearest);
  }
  return fmt::format("unknown key; the keys here are {}", fmt::join(keys, ", "));
}

std::optional<double> finite_number(const toml::node& node) {
  const std::optional<double> value = node.is_number() ? node.value<double>() : std::nullopt;
  return value && std::isfinite(*value) ? value : std::nullopt;
}

// The library prints 0.87 with seventeen digits, which is not what the user typed.
std::string as_typed(const toml::node& node) {
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* array = node.as_array()) {
    std::vector<std::string> items;
    for (const toml::node& item : *array) items.push_back(as_typed(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  if (node.is_table()) return "{...}";
  std::ostringstream text;
  node.visit([&text](const auto& value) { text << value; });
  return text.str();
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number) {
    text.remove_prefix(text.find('\n') + 1);
  }
  constexpr std::size_t longest_quoted = 100;
  return text.substr(0, std::min(text.find_first_of("\r\n"), longest_quoted));
}

}  // namespace

SettingsTable::SettingsTable(std::shared_ptr<const Place> place) : place_(std::move(place)) {}

SettingsTable SettingsTable::parse(std::string_view text, std::string_view origin) {
  check_toml_limits(text, origin);
  try {
    const auto file = std::make_shared<const toml::table>(toml::parse(text));
    return SettingsTable(std::make_shared<const Place>(Place{file, file.get(), std::string(origin), ""}));
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    throw InputError(
        fmt::format("{}:{}: cannot read '{}' as TOML ({}); write key = value, numbers with a decimal point "
                    "and no unit, text in straight quotes and lists as [1, 2]",
                    origin, line, line_of(text, line), error.description()));
  }
}

SettingsTable SettingsTable::of(const NumericSettings& values, std::string_view origin) {
  const auto file = std::make_shared<toml::table>();
  for (const auto& [key, value] : values) {
    if (const auto* number = std::get_if<double>(&value)) {
      file->insert(key, *number);
      continue;
    }
    toml::array list;
    for (const double item : std::get<std::vector<double>>(value)) list.push_back(item);
    file->insert(key, std::move(list));
  }
  return SettingsTable(std::make_shared<const Place>(Place{file, file.get(), std::string(origin), ""}));
}

void SettingsTable::allow_only(std::initializer_list<std::string_view> keys) const {
  if (place_->table == nullptr) return;
  for (const auto& [key, value] : *place_->table) {
    if (std::ranges::count(keys, key.str()) == 0) refuse(key.str(), unknown_key_problem(key.str(), keys));
  }
}

bool SettingsTable::has(std::string_view key) const { return place_->find(key) != nullptr; }

SettingsTable SettingsTable::table(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node != nullptr && !node->is_table()) refuse(key, fmt::format("this is a section; write [{}]", key));
  return SettingsTable(place_->within(key, node == nullptr ? nullptr : node->as_table()));
}

std::vector<SettingsTable> SettingsTable::tables(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return {};
  if (!node->is_array_of_tables()) {
    refuse(key, fmt::format("this is a list of sections; write [[{}]] above each", key));
  }
  std::vector<SettingsTable> tables;
  for (const toml::node& item : *node->as_array()) {
    tables.push_back(SettingsTable(place_->within(key, item.as_table())));
  }
  return tables;
}

std::optional<double> SettingsTable::number(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return std::nullopt;
  if (const auto value = finite_number(*node)) return value;
  refuse(key, "give a finite number, without quotes; its unit is in the key's name");
}

std::optional<double> SettingsTable::number_within(std::string_view key, double low, double high) const {
  const std::optional<double> value = number(key);
  if (value && (*value < low || *value > high)) {
    refuse(key, fmt::format("give a value from {} to {}", low, high));
  }
  return value;
}

std::optional<std::int64_t> SettingsTable::integer_within(std::string_view key, std::int64_t low,
                                                          std::int64_t high) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return std::nullopt;
  const auto value = node->is_number() ? node->value<std::int64_t>() : std::nullopt;
  if (value && *value >= low && *value <= high) return value;
  refuse(key, fmt::format("give a whole number from {} to {}", low, high));
}

std::optional<bool> SettingsTable::boolean(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return std::nullopt;
  if (const auto value = node->value_exact<bool>()) return value;
  refuse(key, "give true or false, without quotes");
}

std::optional<std::string> SettingsTable::text(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return std::nullopt;
  if (auto value = node->value_exact<std::string>()) return value;
  refuse(key, "give text in quotes");
}

std::optional<std::vector<double>> SettingsTable::numbers(std::string_view key) const {
  const toml::node* node = place_->find(key);
  if (node == nullptr) return std::nullopt;
  constexpr std::string_view problem =
      "give a list of finite numbers without quotes or units, such as [1, 2.5]";
  if (!node->is_array()) refuse(key, problem);
  std::vector<double> values;
  for (const toml::node& item : *node->as_array()) {
    const std::optional<double> value = finite_number(item);
    if (!value) refuse(key, problem);
    values.push_back(*value);
  }
  return values;
}

void SettingsTable::refuse(std::string_view key, std::string_view problem) const {
  const toml::node* node = place_->find(key);
  const toml::node* nearest = node != nullptr ? node : place_->table;
  const std::size_t line = nearest == nullptr ? 0 : nearest->source().begin.line;
  throw InputError(fmt::format("{}{}: {}{:.100} {:.1000}: {}", place_->origin,
                               line == 0 ? "" : fmt::format(":{}", line), place_->prefix, key,
                               node == nullptr ? "is missing" : "= " + as_typed(*node), problem));
}

std::string toml_string(std::string_view text) {
  std::ostringstream quoted;
  quoted << toml::toml_formatter(toml::value<std::string>(text), toml::format_flags::allow_unicode_strings);
  return quoted.str();
}

}  // namespace etalon
