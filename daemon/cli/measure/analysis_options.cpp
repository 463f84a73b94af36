#include "daemon/cli/measure/analysis_options.hpp"

#include <fmt/core.h>

#include "config/calibration_file.hpp"
#include "daemon/cli/trace/trace_input.hpp"

namespace etalon {
namespace {

Anchor anchor_of(const Arguments& arguments, std::size_t cavities) {
  const std::string text = *arguments.text("--anchor");
  const std::size_t equals = text.find('=');
  for (std::size_t cavity = 0; cavity < cavities && equals != std::string::npos; ++cavity) {
    if (text.substr(0, equals) != std::to_string(cavity + 1)) continue;
    const double length_m = *Arguments({{"--anchor", {text.substr(equals + 1)}}}).quantity("--anchor", "m");
    if (length_m > 0) return {cavity, length_m, given_sigma(arguments, "--anchor-sigma", "m")};
  }
  arguments.refuse(
      "--anchor",
      fmt::format("give a cavity from 1 to {} and its optical length, such as 1=90.02cm", cavities));
}

}  // namespace

double given_sigma(const Arguments& arguments, std::string_view option, std::string_view unit) {
  const double sigma = arguments.quantity(option, unit).value_or(0);
  if (sigma < 0) arguments.refuse(option, "an uncertainty cannot be negative; give 0 or more");
  return sigma;
}

std::vector<Option> scale_options() {
  return {{"--anchor", "N=LENGTH", "Take the scale from one known optical length, such as 1=90.02cm"},
          {"--anchor-sigma", "LENGTH",
           "The anchor's standard uncertainty; without it the anchor counts as exact"},
          {"--calibration", "FILE", "Take the scale from what 'etalon calibrate' stored"}};
}

std::vector<Option> analysis_options() {
  std::vector<Option> options = trace_options();
  const std::vector<Option> own{
      {"--design", "FILE", "The design that the etalon was built to; a stored scan may bring its own"},
      {"--signal", "CH", "The detector's channel, by name or position; by default the first"},
      {"--dips", "", "The resonances are dips: the signal is the reflected light, or a ring's through port"},
      {"--reflected", "CH", "With a design: a second detector, on the light that the etalon sends back"},
      {"--ramp", "CH", "The ramp's channel; by default one whose name begins with 'ramp'"},
      {"--db", "", "The signal is in decibels, though the file does not say so"},
      {"--reference", "CH", "The channel of a reference interferometer"},
      {"--reference-fsr", "FREQUENCY", "The period of its fringes, such as 200MHz"},
      {"--reference-fsr-sigma", "FREQUENCY",
       "The standard uncertainty of that; without it the period counts as exact"},
      {"--laser-current", "CURRENT",
       "For a calibration: the current at which an export was taken, such as 80mA"},
      {"--laser-temperature", "CELSIUS", "For a calibration: the temperature at which an export was taken"}};
  for (const auto& more : {own, scale_options()}) options.insert(options.end(), more.begin(), more.end());
  return options;
}

Option tolerance_option() {
  return {"--tolerance", "LENGTH", "How far each optical length may be off, such as 1mm"};
}

std::optional<double> given_tolerance_m(const Arguments& arguments) {
  const std::optional<double> tolerance_m = arguments.quantity("--tolerance", "m");
  if (tolerance_m && *tolerance_m <= 0) arguments.refuse("--tolerance", "give a length above 0, such as 1mm");
  return tolerance_m;
}

KnownScale given_scale(const Arguments& arguments, const Design& design) {
  KnownScale scale;
  if (arguments.has("--anchor")) {
    scale.anchor = anchor_of(arguments, design.etalon.cavities());
  } else if (arguments.has("--anchor-sigma")) {
    arguments.refuse("--anchor-sigma", "there is no anchor; give --anchor too");
  }
  if (const auto path = arguments.text("--calibration")) scale.calibration = load_calibration(*path);
  return scale;
}

}  // namespace etalon
