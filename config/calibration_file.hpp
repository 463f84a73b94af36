#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "synth/verdict/calibration.hpp"

namespace etalon {

/// Reads and checks a calibration file. Throws InputError with the file, line, value and remedy.
[[nodiscard]] Calibration load_calibration(const std::filesystem::path& path);

/// The same for UTF-8 text. `origin` stands for the file's name in messages.
[[nodiscard]] Calibration parse_calibration(std::string_view text, std::string_view origin);

/// The text of a file that load_calibration reads back.
[[nodiscard]] std::string format_calibration(const Calibration& calibration);

}  // namespace etalon
