#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/figures.hpp"
#include "daemon/cli/design/flags.hpp"
#include "daemon/cli/design/target_file.hpp"
#include "daemon/cli/design/wording.hpp"
#include "daemon/command/text_table.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

nlohmann::ordered_json pair_json(std::complex<double> value) { return {value.real(), value.imag()}; }

nlohmann::ordered_json identification_json(const Identification& found, const TargetFile& target) {
  nlohmann::ordered_json json = quality_json(found.quality);
  const Rational& function = found.function;
  for (const std::complex<double> pole : function.poles) json["poles"].push_back(pair_json(pole));
  for (const std::complex<double> residue : function.residues) json["residues"].push_back(pair_json(residue));
  json["constant"] = pair_json(function.constant);
  json["period_hz"] = function.period_hz;
  json["minimum_phase"] = target.power_only;
  for (const FitQuality& quality : found.tried) json["orders"].push_back(quality_json(quality));
  json["interrupted"] = found.interrupted;
  json["warnings"] = target.warnings;
  return json;
}

std::string describe_identification(const Identification& found, const TargetFile& target) {
  std::string text = warning_lines(target.warnings);
  if (target.power_only) text += "The target gives only power, so it was given its minimum phase.\n";
  if (found.tried.size() > 1) {
    std::vector<std::vector<std::string>> rows{{"Order", "Fit (%)", "MSE"}};
    for (const FitQuality& quality : found.tried) {
      rows.push_back({std::to_string(quality.order), fmt::format("{:.5f}", quality.fit_percent()),
                      fmt::format("{:.2e}", quality.mse)});
    }
    text += format_table(rows) + "\n";
  }
  if (found.interrupted) text += "The fit was interrupted, and this is the best so far.\n";
  const auto outside = std::ranges::count_if(found.function.poles,
                                             [](std::complex<double> pole) { return std::abs(pole) > 1; });
  return text + fmt::format(
                    "Order {} fits to {:.5f} %, with an MSE of {:.3g}.\n"
                    "Poles outside the unit circle, one turn of which is {}: {}.\n",
                    found.quality.order, found.quality.fit_percent(), found.quality.mse,
                    format_quantity(found.function.period_hz, "Hz"), outside);
}

ExitStatus run_identify(const Arguments& arguments) {
  check_outputs(arguments, "TARGET");
  const TargetFile target = read_target(*arguments.text("TARGET"));
  const Identification found = identify_as_asked(arguments, target.response);
  if (const auto name = arguments.text("--spectrum")) {
    Response fitted{.detuning_hz = target.response.detuning_hz};
    for (const double detuning_hz : fitted.detuning_hz) {
      fitted.field.push_back(found.function.at(detuning_hz));
    }
    write_response(fitted, *name);
  }
  if (const auto name = arguments.text("--plot")) {
    write_plot(identification_figure(target.response, found), *name);
  }
  print_result(arguments, identification_json(found, target), describe_identification(found, target));
  return ExitStatus::done;
}

}  // namespace

Command identify_command() {
  std::vector<Option> options = identification_options();
  options.insert(options.begin(), Option{.name = "TARGET",
                                         .help = "CSV file of detuning_hz,real,imag or detuning_hz,power",
                                         .required = true});
  options.insert(
      options.end(),
      {{"--spectrum", "OUT.csv", "Write the fitted response at the target's detunings"},
       {"--plot", "FILE", "Plot the fit, fit and MSE against order, and the poles (.png, .svg or .pdf)"}});
  return {"identify", "Estimate a target's z-domain transfer function by vector fitting", options,
          run_identify};
}

}  // namespace etalon
