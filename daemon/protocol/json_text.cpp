#include "daemon/protocol/json_text.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <vector>

namespace etalon {
namespace {

/// The library recurses once for each level when it copies or prints a value. Our deepest has 9.
constexpr std::size_t deepest_json_nesting = 32;
/// An ordered object is searched in a line, so its keys must be few for parsing to stay quick.
constexpr std::size_t most_keys_in_an_object = 256;

/// Checks the limits on a text's shape before any of it is built. Whether it is JSON is the parser's to say.
void check_shape(std::string_view text) {
  std::vector<std::size_t> keys_at_depth{0};
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (in_string && letter == '\\') {
      ++i;
    } else if (in_string || letter == '"') {
      in_string = in_string != (letter == '"');
    } else if (letter == '[' || letter == '{') {
      if (keys_at_depth.size() > deepest_json_nesting)
        throw NamedError(over_limit("the nesting", deepest_json_nesting, "levels"));
      keys_at_depth.push_back(0);
    } else if ((letter == ']' || letter == '}') && keys_at_depth.size() > 1) {
      keys_at_depth.pop_back();
    } else if (letter == ':' && ++keys_at_depth.back() > most_keys_in_an_object) {
      throw NamedError(over_limit("an object", most_keys_in_an_object, "keys"));
    }
  }
}

}  // namespace

nlohmann::ordered_json parse_json(std::string_view text, std::size_t longest_bytes) {
  if (text.size() > longest_bytes) throw NamedError(over_limit("the message", longest_bytes, "bytes"));
  check_shape(text);
  try {
    // The parser would take a zero byte for the end, and ignore what follows.
    if (text.find('\0') != std::string_view::npos) throw std::invalid_argument("it holds a zero byte");
    return nlohmann::ordered_json::parse(text);
  } catch (const std::exception& error) {
    throw NamedError({"parse_error",
                      fmt::format("not JSON ({:.200}); send one JSON-RPC 2.0 message a line", error.what())});
  }
}

Failure over_limit(std::string_view what, std::size_t limit, std::string_view unit) {
  return {"limit", fmt::format("{} is over the limit of {} {}; send less at once", what, limit, unit)};
}

std::string json_line(const nlohmann::ordered_json& json) {
  return json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + '\n';
}

nlohmann::ordered_json text_or_null(const std::string& text) {
  return text.empty() ? nlohmann::ordered_json() : nlohmann::ordered_json(text);
}

std::string text_at(const nlohmann::ordered_json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

}  // namespace etalon
