#include "daemon/cli/design/flags.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <map>
#include <numbers>

#include "daemon/cli/design/ctrl_c_trap.hpp"
#include "daemon/command/progress_line.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

std::vector<Option> filter_options() {
  return {
      {"--fsr", "WIDTH", "Free spectral range of the filter, such as 20pm or 2.5GHz"},
      {"--passband", "WIDTH", "Full width of the passband"},
      {"--rejection", "DB", "Rejection to reach, such as -30dB"},
      {"--max-loss", "DB", "Most insertion loss, such as 0.5dB"},
      {"--min-bandwidth", "WIDTH",
       "Least width between the passband's outermost points of half power, such as 10MHz"},
      {"--max-ripple", "DB", "Deepest dip between those points, such as 1dB"},
      {"--length-error", "LENGTH", "Study tolerance: standard deviation of the fibre as cut, such as 0.5mm"},
      {"--reflectivity-error", "NUMBER",
       "Study tolerance: standard deviation of each reflectivity, such as 0.002"},
      {"--centre-error", "WIDTH",
       "Study tolerance: standard deviation of each grating's centre, such as 20pm"},
      {"--birefringence", "RADIANS",
       "Study tolerance: each cavity's retardance in one pass, about random axes, such as 0.1"},
      {"--index", "NUMBER", "Group index that turns optical lengths into fibre to cut (SMF-28: 1.468)"},
  };
}

std::vector<Option> identification_options() {
  return {{"--order", "N", "Number of poles; by default, raised until the fit stops improving"},
          {"--stable", "", "Keep the poles inside the unit circle"}};
}

std::optional<Band> band_from(const Arguments& arguments, double wavelength_m,
                              const std::optional<Band>& fallback) {
  const auto fsr_hz = arguments.span_hz("--fsr", wavelength_m);
  const auto passband_hz = arguments.span_hz("--passband", wavelength_m);
  if (!fsr_hz && !passband_hz) return fallback;
  if (!fallback && !passband_hz) arguments.refuse("--fsr", "give --passband as well");
  if (!fallback && !fsr_hz) arguments.refuse("--passband", "give --fsr as well");
  const Band band{fsr_hz ? *fsr_hz : fallback->fsr_hz, passband_hz ? *passband_hz : fallback->passband_hz};
  check_band(band);
  return band;
}

std::optional<double> rejection_goal_from(const Arguments& arguments) {
  const auto goal_db = arguments.decibels("--rejection");
  if (goal_db && *goal_db > 0) {
    arguments.refuse(
        "--rejection",
        fmt::format("rejection is the stopband over the passband, so it is negative; write -{}dB", *goal_db));
  }
  return goal_db;
}

std::optional<double> most_loss_from(const Arguments& arguments) {
  const auto loss_db = arguments.decibels("--max-loss");
  if (loss_db && *loss_db <= 0) arguments.refuse("--max-loss", "give a loss above 0, such as 0.5dB");
  return loss_db;
}

std::optional<double> length_from(const Arguments& arguments, std::string_view option) {
  const auto length_m = arguments.quantity(option, "m");
  if (length_m && *length_m < 0) arguments.refuse(option, "give a length that is not negative");
  return length_m;
}

double parse_share(std::string_view text) {
  const std::size_t percent = text.find_last_not_of(' ');
  if (percent == std::string_view::npos || text[percent] != '%') return parse_number(text);
  // Through its digits, so that 99.9% is the same number as 0.999.
  return parse_number(fmt::format("{:.15g}", parse_number(text.substr(0, percent)) / 100));
}

std::optional<double> share_from(const Arguments& arguments, std::string_view option) {
  const std::optional<std::string> text = arguments.text(option);
  try {
    return text ? std::optional(parse_share(*text)) : std::nullopt;
  } catch (const InputError&) {
    arguments.refuse(option, "give a share of power, such as 0.98 or 98%");
  }
}

PassbandLimits passband_limits_from(const Arguments& arguments, double wavelength_m) {
  const PassbandLimits limits{arguments.span_hz("--min-bandwidth", wavelength_m),
                              arguments.decibels("--max-ripple")};
  if (limits.least_bandwidth_hz.value_or(1) <= 0)
    arguments.refuse("--min-bandwidth", "give a width above 0, such as 10MHz");
  if (limits.most_ripple_db.value_or(0) < 0)
    arguments.refuse("--max-ripple", "give a depth that is not negative, such as 1dB");
  return limits;
}

std::optional<BuildErrors> build_errors_from(const Arguments& arguments, const Fibre& fibre) {
  const auto cut_m = length_from(arguments, "--length-error");
  const auto reflectivity = share_from(arguments, "--reflectivity-error");
  const auto centre_hz = arguments.span_hz("--centre-error", fibre.wavelength_m);
  const auto birefringence_rad = arguments.text("--birefringence").value_or("").ends_with("rad")
                                     ? arguments.quantity("--birefringence", "rad")
                                     : arguments.number("--birefringence");
  if (!cut_m && !reflectivity && !centre_hz && !birefringence_rad) return std::nullopt;
  const BuildErrors errors{cut_m.value_or(0), reflectivity.value_or(0), centre_hz, birefringence_rad};
  if (centre_hz && (*centre_hz < 0 || *centre_hz > 1e12))
    arguments.refuse("--centre-error", "give a width from 0 to 1THz");
  if (centre_hz && fibre.grating_length_m == 0) {
    arguments.refuse("--centre-error",
                     "a grating's length sets how much its centre matters; give --grating-length, or "
                     "grating_length_mm in a design file");
  }
  if (birefringence_rad && (*birefringence_rad < 0 || *birefringence_rad > 2 * std::numbers::pi)) {
    arguments.refuse("--birefringence", "give a retardance from 0 to 2 pi, such as 0.1");
  }
  if (errors.cut_m > 1) arguments.refuse("--length-error", "give at most 1m");
  if (errors.reflectivity < 0 || errors.reflectivity > 0.2) {
    arguments.refuse("--reflectivity-error",
                     "give a share of power from 0 to 0.2, such as 0.005 for half a point");
  }
  return errors;
}

std::optional<double> group_index_from(const Arguments& arguments) {
  const auto index = arguments.number("--index");
  if (index && (*index < 1 || *index > 10)) arguments.refuse("--index", "give a group index from 1 to 10");
  return index;
}

Identification identify_as_asked(const Arguments& arguments, const Response& target) {
  const CtrlCTrap trap;
  const ProgressLine line;
  const auto keep_going = [&line](std::size_t order, const std::optional<FitQuality>& best) {
    line.show(fmt::format("fitting order {}{}", order,
                          best ? fmt::format(", best {:.4f} %", best->fit_percent()) : ""));
    return !CtrlCTrap::sprung();
  };
  return identify(target,
                  {arguments.integer("--order", 1, highest_order), arguments.has("--stable"), keep_going});
}

void check_outputs(const Arguments& arguments, std::string_view input) {
  namespace fs = std::filesystem;
  std::error_code unreadable;  // Such a path fails below, or with the system's reason when it is opened.
  const auto resolved = [&unreadable](const std::string& name) {
    return fs::weakly_canonical(fs::absolute(name, unreadable), unreadable);
  };
  std::map<fs::path, std::string_view> taken;
  if (const auto name = arguments.text(input)) taken.emplace(resolved(*name), input);
  for (const std::string_view option : {"--out", "--spectrum", "--plot"}) {
    const auto name = arguments.text(option);
    if (!name) continue;
    if (option == "--plot") check_plot_name(*name);
    const fs::path path = resolved(*name);
    if (fs::is_directory(path, unreadable) || !fs::is_directory(path.parent_path(), unreadable)) {
      arguments.refuse(option, "name a file in a folder that exists");
    }
    if (const auto [other, fresh] = taken.emplace(path, option); !fresh) {
      arguments.refuse(option, fmt::format("{} names the same file; choose another", other->second));
    }
  }
}

}  // namespace etalon
