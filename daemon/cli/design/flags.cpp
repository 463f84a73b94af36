#include "daemon/cli/design/flags.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "daemon/command/progress_line.hpp"
#include "synth/model/merit.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

std::vector<Option> filter_options() {
  return {
      {"--fsr", "WIDTH", "Free spectral range of the filter, such as 20pm or 2.5GHz"},
      {"--passband", "WIDTH", "Full width of the passband"},
      {"--rejection", "DB", "Rejection to reach, such as -30dB"},
      {"--max-loss", "DB", "Most insertion loss, such as 0.5dB"},
      {"--length-error", "LENGTH", "Study tolerance: standard deviation of the fibre as cut, such as 0.5mm"},
      {"--reflectivity-error", "NUMBER",
       "Study tolerance: standard deviation of each reflectivity, such as 0.002"},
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

std::optional<BuildErrors> build_errors_from(const Arguments& arguments) {
  const auto cut_m = length_from(arguments, "--length-error");
  const auto reflectivity = arguments.number("--reflectivity-error");
  if (!cut_m && !reflectivity) return std::nullopt;
  const BuildErrors errors{cut_m.value_or(0), reflectivity.value_or(0)};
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
  const ProgressLine line;
  return identify(target, {.order = arguments.integer("--order", 1, highest_order),
                           .stable = arguments.has("--stable"),
                           .on_order = [&line](std::size_t order) {
                             line.show(fmt::format("fitting order {}", order));
                           }});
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
