#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etalon {

/// Without the white space and NULs that instruments pad with.
[[nodiscard]] std::string_view trim_padding(std::string_view text);

[[nodiscard]] std::string ascii_upper(std::string_view text);

/// The trimmed pieces between separators. There is always at least one.
[[nodiscard]] std::vector<std::string_view> split_fields(std::string_view text, std::string_view separator);

[[nodiscard]] bool is_printable(std::string_view text);

/// Whether a reply has the form of an answer to `*IDN?`, and not that of numbers or samples.
[[nodiscard]] bool looks_like_identity(std::string_view reply);

/// For a message: in quotes, shortened, and with anything unprintable as \xNN.
[[nodiscard]] std::string quote_bytes(std::string_view bytes);

}  // namespace etalon
