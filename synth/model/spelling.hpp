#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace etalon {

/// The known word, in lower case, that `typed` is most likely a slip for. Nothing if none is close.
[[nodiscard]] std::optional<std::string_view> nearest_word(std::string_view typed,
                                                           std::span<const std::string_view> known);

}  // namespace etalon
