#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "daemon/protocol/failure.hpp"

namespace etalon {

/// The library recurses once for each level when it copies or prints a value. Our deepest has 9.
inline constexpr std::size_t deepest_json_nesting = 32;
/// An ordered object is searched in a line, so its keys must be few for parsing to stay quick.
inline constexpr std::size_t most_keys_in_an_object = 256;

/// The one way in for JSON from a socket or a file. Its size and shape are checked before the library sees
/// it. Throws NamedError: `limit` or `parse_error`.
[[nodiscard]] nlohmann::ordered_json parse_json(std::string_view text, std::size_t longest_bytes);

[[nodiscard]] Failure over_limit(std::string_view what, std::size_t limit, std::string_view unit);

/// One line of text. Bytes that are not UTF-8, as a garbled reply may put in a message, are replaced.
[[nodiscard]] std::string json_line(const nlohmann::ordered_json& json);

}  // namespace etalon
