#pragma once

#include <string>
#include <vector>

namespace etalon {

/// Rows as lines of right-aligned columns. The first row is the heading.
[[nodiscard]] std::string format_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace etalon
