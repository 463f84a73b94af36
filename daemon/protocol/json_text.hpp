#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "daemon/protocol/failure.hpp"

namespace etalon {

/// The one way in for JSON from a socket or a file. Its size and shape are checked before the library sees
/// it. Throws NamedError: `limit` or `parse_error`.
[[nodiscard]] nlohmann::ordered_json parse_json(std::string_view text, std::size_t longest_bytes);

[[nodiscard]] Failure over_limit(std::string_view what, std::size_t limit, std::string_view unit);

/// One line of text. Bytes that are not UTF-8, as a garbled reply may put in a message, are replaced.
[[nodiscard]] std::string json_line(const nlohmann::ordered_json& json);

/// Null for a text that is empty.
[[nodiscard]] nlohmann::ordered_json text_or_null(const std::string& text);

/// The other way: empty for a key that is absent or holds no text.
[[nodiscard]] std::string text_at(const nlohmann::ordered_json& object, const char* key);

}  // namespace etalon
