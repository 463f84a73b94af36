#pragma once

#include <optional>
#include <string_view>

#include "drivers/scope/record.hpp"

namespace etalon {

/// Finds codes that no voltage could have given, as when a scope ignores the byte order or the encoding that
/// it was set to. The answer completes "samples that ...".
[[nodiscard]] std::optional<std::string_view> find_nonsense(const Record& record);

}  // namespace etalon
