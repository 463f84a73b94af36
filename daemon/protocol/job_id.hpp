#pragma once

#include <string_view>

namespace etalon {

/// Whether it is letters, digits, '_', '-' and '.', and begins with neither of the last two. So an ID is a
/// file's name, and never a path, a hidden file or a flag.
[[nodiscard]] bool is_job_id(std::string_view id);

/// Throws InputError unless it is one.
void check_job_id(std::string_view id);

}  // namespace etalon
