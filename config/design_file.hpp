#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "config/settings_table.hpp"
#include "synth/model/design.hpp"

namespace etalon {

/// Reads and checks a design file. Throws InputError with the file, line, value and remedy.
[[nodiscard]] Design load_design(const std::filesystem::path& path);

/// The same for UTF-8 text. `origin` stands for the file's name in messages.
[[nodiscard]] Design parse_design(std::string_view text, std::string_view origin);

/// The same for the keys of its [etalon] table.
[[nodiscard]] Design make_design(const NumericSettings& keys, std::string_view origin);

/// The text of a design file that parse_design reads back.
[[nodiscard]] std::string format_design(const Design& design);

}  // namespace etalon
