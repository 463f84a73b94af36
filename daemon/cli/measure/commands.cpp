#include "daemon/cli/measure/commands.hpp"

#include <nlohmann/json.hpp>

#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/cli/measure/batch.hpp"
#include "daemon/cli/measure/fit_result.hpp"
#include "daemon/cli/measure/resonance_table.hpp"
#include "daemon/report/report_json.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

ExitStatus show_fit(const Arguments& arguments, const Recording& recording) {
  const FitResult result = fit_recording(arguments, recording);
  if (const auto plot = arguments.text("--plot")) write_plot(result.figure(), *plot);
  if (const auto table = arguments.text("--table")) write_resonance_table(result.report.resonances, *table);
  print_result(arguments, report_json(result.report), report_text(result.report));
  return exit_status(result.report);
}

Recording load_for_plot(const Arguments& arguments) {
  if (const auto plot = arguments.text("--plot")) check_plot_name(*plot);
  return load_recording(arguments);
}

ExitStatus run_fit(const Arguments& arguments) {
  check_table_name(arguments);
  if (is_batch(arguments)) return fit_batch(arguments);
  Recording recording = load_for_plot(arguments);
  recording.tolerance_m.reset();  // A verdict is for `validate` to give, whatever a stored scan holds.
  return show_fit(arguments, recording);
}

ExitStatus run_validate(const Arguments& arguments) {
  const Recording recording = load_for_plot(arguments);
  if (!recording.design || !recording.tolerance_m) {
    throw InputError(
        "a verdict needs a design and a tolerance; give --design FILE and, say, --tolerance 1mm");
  }
  return show_fit(arguments, recording);
}

}  // namespace

std::vector<Command> measure_commands() {
  std::vector<Option> fit_options = analysis_options();
  fit_options.push_back({"--plot", "FILE", "Plot the trace, the fit and the residual (.png, .svg or .pdf)"});
  std::vector<Option> validate_options = fit_options;
  validate_options.push_back(tolerance_option());
  fit_options.push_back(
      {"--table", "OUT.csv", "Write a row for each resonance, or for each of several spectra"});
  fit_options.push_back({"--each", "", "Take each file by itself, as a folder's are, and not as a channel"});
  return {{"fit", "Find a trace's resonances and, given a design, measure each cavity", fit_options, run_fit},
          {"validate", "Say whether each cavity has its designed length", validate_options, run_validate}};
}

}  // namespace etalon
