#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <nlohmann/json.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

// A struct lists its JSON keys once, in `void fields(auto& json, Struct&)`, and that list both writes and
// reads it. An enum gives `names(const auto&, Enum)`: its enumerators, each with its name. Both go in this
// namespace.

namespace etalon::json_fields {

template <typename Value>
inline constexpr bool is_optional = false;
template <typename Value>
inline constexpr bool is_optional<std::optional<Value>> = true;
template <typename Value>
inline constexpr bool is_vector = false;
template <typename Value>
inline constexpr bool is_vector<std::vector<Value>> = true;

using NamedNumbers = std::vector<std::pair<std::string, double>>;

class Writer {
 public:
  template <typename Value>
  [[nodiscard]] static nlohmann::ordered_json write(Value& value) {
    if constexpr (is_optional<Value>) {
      return value ? write(*value) : nlohmann::ordered_json();
    } else if constexpr (is_vector<Value>) {
      auto items = nlohmann::ordered_json::array();
      for (auto& item : value) items.push_back(write(item));
      return items;
    } else if constexpr (std::is_enum_v<Value>) {
      for (const auto& [known, name] : names(Writer(), value)) {
        if (known == value) return name;
      }
      throw std::logic_error("an enumerator is missing from its list of names");
    } else if constexpr (std::is_aggregate_v<Value>) {
      Writer writer;
      fields(writer, value);
      return std::move(writer.json_);
    } else {
      return value;
    }
  }

  /// A key that is always there. An empty optional is null.
  void always(const char* key, auto& value) { json_[key] = write(value); }
  /// A key that is left out for an empty optional.
  void if_present(const char* key, auto& value) {
    if (value) always(key, *value);
  }
  /// An optional struct whose keys stand among this one's. `key` is one of them.
  void inlined(const char* /*key*/, auto& part) {
    if (part) fields(*this, *part);
  }
  /// Each number under a key of its own, in a struct that has no other numbers. Those in `whole` are
  /// integers.
  void named_numbers(const NamedNumbers& numbers, std::initializer_list<std::string_view> whole) {
    for (const auto& [key, number] : numbers) {
      json_[key] = number;
      if (std::ranges::count(whole, key) > 0) json_[key] = std::llround(number);
    }
  }

 private:
  nlohmann::ordered_json json_ = nlohmann::ordered_json::object();
};

/// Throws std::exception for a key that is missing or holds the wrong thing.
class Reader {
 public:
  template <typename Value>
  static void read(const nlohmann::ordered_json& json, Value& value) {
    if constexpr (is_optional<Value>) {
      if (!json.is_null()) read(json, value.emplace());
    } else if constexpr (is_vector<Value>) {
      for (const auto& item : json.get_ref<const nlohmann::ordered_json::array_t&>()) {
        read(item, value.emplace_back());
      }
    } else if constexpr (std::is_enum_v<Value>) {
      for (const auto& [known, name] : names(Reader(json), value)) {
        value = known;
        if (json.get<std::string>() == name) return;
      }
      throw std::invalid_argument(json.dump() + " is no name that this release knows");
    } else if constexpr (std::is_aggregate_v<Value>) {
      Reader reader(json);
      fields(reader, value);
    } else if constexpr (std::is_floating_point_v<Value>) {
      // JSON has null for a number that is not finite.
      value = json.is_null() ? std::numeric_limits<Value>::quiet_NaN() : json.get<Value>();
    } else if constexpr (std::is_same_v<Value, std::size_t>) {
      if (!json.is_number_unsigned()) throw std::invalid_argument(json.dump() + " is not a count");
      json.get_to(value);
    } else {
      json.get_to(value);
    }
  }

  void always(const char* key, auto& value) const { read(json_->at(key), value); }
  void if_present(const char* key, auto& value) const {
    if (json_->contains(key)) always(key, value.emplace());
  }
  void inlined(const char* key, auto& part) const {
    if (json_->contains(key)) fields(*this, part.emplace());
  }
  void named_numbers(NamedNumbers& numbers, std::initializer_list<std::string_view> /*whole*/) const {
    for (const auto& item : json_->items()) {
      if (!item.value().is_string()) read(item.value(), numbers.emplace_back(item.key(), 0).second);
    }
  }

 private:
  explicit Reader(const nlohmann::ordered_json& json) : json_(&json) {}

  const nlohmann::ordered_json* json_;
};

}  // namespace etalon::json_fields
