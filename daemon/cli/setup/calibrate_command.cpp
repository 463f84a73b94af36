#include "daemon/cli/setup/calibrate_command.hpp"

#include <fmt/core.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "config/calibration_file.hpp"
#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/cli/measure/fit_result.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/scan/date.hpp"
#include "synth/files/whole_file.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

ExitStatus run_calibrate(const Arguments& arguments) {
  const double repeatability = *arguments.number("--repeatability");
  if (repeatability < 0 || repeatability > 0.1) {
    arguments.refuse("--repeatability", "give a share from 0 to 0.1");
  }
  const Recording recording = load_recording(arguments, [&arguments] { return take_scan(arguments); });
  AnalysisRequest request = analysis_request(arguments, recording);
  if (!request.fit.anchor && !request.fit.reference) {
    throw InputError("a calibration needs a length that is known; give it, such as --anchor 1=90.02cm");
  }

  const ProgressLine line;
  request.fit.progress = show_fit_steps(line);
  const FitSummary fit = fit_etalon(recording.trace, request.design, request.fit);
  line.erase();
  if (!fit.reliable || !fit.calibration) {
    const std::string reason =
        fit.reliable ? "the trace holds no whole slope of a sweep; record a full period" : fit.reason;
    print_result(arguments,
                 {{"reliable", false},
                  {"reason", reason},
                  {"reason_code", fit.reliable ? "no_whole_slope" : fit.reason_code}},
                 fmt::format("Nothing was stored: {}.\n", reason));
    return ExitStatus::inconclusive;
  }
  const Calibration calibration{
      *fit.calibration, repeatability, recording.sweep,
      recording.scan ? recording.scan->date : utc_date(std::chrono::system_clock::now())};
  const std::string path = *arguments.text("--out");
  write_whole_file(path, format_calibration(calibration));

  std::vector<std::string> warnings = fit.warnings;
  if (!recording.sweep.current_a || !recording.sweep.temperature_c) {
    warnings.emplace_back(
        "the laser's settings are not known, so they cannot be checked when this calibration is used; give "
        "--laser-current and --laser-temperature");
  }
  const auto [span_hz, sigma_hz] = calibration.sweep;
  std::string text = fmt::format("The middle half of a slope covers {} +- {}. Use it by --calibration {}\n",
                                 format_quantity(span_hz, "Hz", 7), format_quantity(sigma_hz, "Hz", 2), path);
  text += warning_lines(warnings);
  print_result(arguments,
               {{"reliable", true},
                {"file", path},
                {"middle_span_hz", span_hz},
                {"sigma_hz", sigma_hz},
                {"date", calibration.date},
                {"warnings", warnings}},
               text);
  return ExitStatus::done;
}

}  // namespace

Command calibrate_command() {
  std::vector<Option> options = analysis_options();
  std::erase_if(options, [](const Option& option) { return option.name == "--calibration"; });
  for (Option& option : options) {
    if (option.name == "TRACE") {
      option = {
          .name = option.name, .help = "A recording; without one the daemon scans now", .repeats = true};
    }
    if (option.name == "--design") option.required = true;
  }
  options.push_back(
      {.name = "--out", .value = "FILE", .help = "Where to store the calibration", .required = true});
  options.push_back(
      {"--repeatability", "SHARE", "How much the laser's span varies from scan to scan", "1e-4"});
  options.push_back(socket_option());
  return {"calibrate", "Measure the laser's sweep against a cavity of known length", options, run_calibrate};
}

}  // namespace etalon
