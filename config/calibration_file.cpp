#include "config/calibration_file.hpp"

#include <fmt/core.h>

#include <limits>

#include "config/settings_table.hpp"
#include "synth/files/text_file.hpp"

namespace etalon {
namespace {

constexpr std::int64_t calibration_format_version = 1;

SweepSettings read_sweep_settings(const SettingsTable& table) {
  table.allow_only({"laser", "current_a", "temperature_c", "ramp_amplitude_vpp", "ramp_offset_v",
                    "ramp_frequency_hz", "ramp_measured"});
  return {table.text("laser"),
          table.number("current_a"),
          table.number("temperature_c"),
          table.number("ramp_amplitude_vpp"),
          table.number("ramp_offset_v"),
          table.number("ramp_frequency_hz"),
          table.boolean("ramp_measured").value_or(false)};
}

std::string known_setting_line(std::string_view key, std::optional<double> value) {
  return value ? fmt::format("{} = {}\n", key, *value) : "";
}

}  // namespace

Calibration load_calibration(const std::filesystem::path& path) {
  return parse_calibration(read_text_file(path), path.string());
}

Calibration parse_calibration(std::string_view text, std::string_view origin) {
  const SettingsTable file = SettingsTable::parse(text, origin);
  const SettingsTable table = file.table("calibration");
  const auto required = [&table](std::string_view key, auto value) {
    if (!value) table.refuse(key, "this is no whole calibration; make one with 'etalon calibrate'");
    return *value;
  };
  const auto version = table.integer_within("format_version", 1, std::numeric_limits<int>::max());
  if (required("format_version", version) > calibration_format_version) {
    table.refuse("format_version", fmt::format("this release reads up to version {}; install a newer Etalon",
                                               calibration_format_version));
  }
  file.allow_only({"calibration", "settings"});
  table.allow_only({"format_version", "date", "middle_span_hz", "sigma_hz", "repeatability"});
  return {.sweep = {required("middle_span_hz", table.number_within("middle_span_hz", 1, 1e15)),
                    required("sigma_hz", table.number_within("sigma_hz", 0, 1e15))},
          .repeatability = required("repeatability", table.number_within("repeatability", 0, 0.1)),
          .settings = read_sweep_settings(file.table("settings")),
          .date = required("date", table.text("date"))};
}

std::string format_calibration(const Calibration& calibration) {
  const SweepSettings& settings = calibration.settings;
  return fmt::format("[calibration]\nformat_version = {}\ndate = {}\n", calibration_format_version,
                     toml_string(calibration.date)) +
         known_setting_line("middle_span_hz", calibration.sweep.middle_span_hz) +
         known_setting_line("sigma_hz", calibration.sweep.sigma_hz) +
         known_setting_line("repeatability", calibration.repeatability) + "\n[settings]\n" +
         (settings.laser ? fmt::format("laser = {}\n", toml_string(*settings.laser)) : "") +
         known_setting_line("current_a", settings.current_a) +
         known_setting_line("temperature_c", settings.temperature_c) +
         known_setting_line("ramp_amplitude_vpp", settings.ramp_amplitude_vpp) +
         known_setting_line("ramp_offset_v", settings.ramp_offset_v) +
         known_setting_line("ramp_frequency_hz", settings.ramp_frequency_hz) +
         fmt::format("ramp_measured = {}\n", settings.ramp_measured);
}

}  // namespace etalon
