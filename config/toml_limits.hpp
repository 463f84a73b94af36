#pragma once

#include <cstddef>
#include <string_view>

namespace etalon {

/// The largest of our files, a design of 64 cavities, is about 4 kB.
inline constexpr std::size_t longest_toml_bytes = std::size_t{1} << 20U;

/// For the parts of one dotted key, and for brackets within brackets. Our files need 2 of either.
inline constexpr int deepest_toml_nesting = 16;

/// Throws InputError for text over these limits. toml++ recurses once for each level of a document, and has
/// no limit on the levels that keys make, so it must see nothing else. Whether it is TOML is left to toml++.
void check_toml_limits(std::string_view text, std::string_view origin);

}  // namespace etalon
