#pragma once

#include <optional>
#include <string_view>

namespace etalon {

/// A file of the live page, by its bare name. They are compiled in by page.cmake.
[[nodiscard]] std::optional<std::string_view> page_file(std::string_view name);

}  // namespace etalon
