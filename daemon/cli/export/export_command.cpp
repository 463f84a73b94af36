#include "daemon/cli/export/export_command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "daemon/cli/export/html_report.hpp"
#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/cli/measure/fit_result.hpp"
#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/cli/trace/trace_text.hpp"
#include "daemon/report/report_json.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/files/csv_writer.hpp"
#include "synth/files/whole_file.hpp"

namespace etalon {
namespace {

std::vector<Option> fit_flags() {
  std::vector<Option> options = analysis_options();
  options.push_back(tolerance_option());
  return options;
}

ExitStatus announce_file(const Arguments& arguments, nlohmann::ordered_json json,
                         const std::vector<std::string>& warnings) {
  json["file"] = *arguments.text("--out");
  print_warnings(warnings);
  print_result(arguments, json, fmt::format("Wrote {}\n", *arguments.text("--out")));
  return ExitStatus::done;
}

ExitStatus export_trace(const Arguments& arguments, const std::filesystem::path& out) {
  const std::vector<Option> reading = trace_options();
  for (const Option& option : fit_flags()) {
    if (arguments.has(option.name) && std::ranges::count(reading, option.name, &Option::name) == 0) {
      arguments.refuse(option.name,
                       "the trace is written as it is; leave this out, add --spectrum, or write .html");
    }
  }
  const Trace trace = load_trace(arguments);
  write_csv(trace_columns(trace), out);
  return announce_file(arguments, {{"rows", trace.samples()}, {"warnings", trace.warnings}}, trace.warnings);
}

/// The signal against the frequency that the fit found, beside the fit and what it leaves.
std::string spectrum_csv(const Channel& signal, const FittedCurve& curve, bool dips) {
  std::vector<double> measured;
  std::vector<double> fitted;
  std::vector<double> raw;
  std::vector<double> slopes;
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    raw.push_back(signal.values[curve.samples[i]]);
    measured.push_back((raw.back() - curve.offset[i]) / curve.envelope[i]);
    fitted.push_back((curve.model[i] - curve.offset[i]) / curve.envelope[i]);
    slopes.push_back(
        static_cast<double>(std::ranges::upper_bound(curve.slope_starts, i) - curve.slope_starts.begin()));
  }
  return format_csv({{"detuning_hz", curve.detuning_hz},
                     {dips ? "reflection" : "transmission", measured},
                     {dips ? "fitted_reflection" : "fitted_transmission", fitted},
                     {"signal", raw},
                     {"slope", slopes}});
}

ExitStatus export_spectrum(const Arguments& arguments, const std::filesystem::path& out) {
  const Recording recording = load_recording(arguments);
  const Analysis analysis = analyse_recording(arguments, recording);
  Report report = make_report(analysis);
  if (!analysis.fit.reliable) {
    // A CSV file has no place to say that its frequencies are not to be trusted.
    nlohmann::ordered_json json = report_json(report);
    json["file"] = nullptr;
    print_result(arguments, json, report_text(report) + "No spectrum is written.\n");
    return ExitStatus::inconclusive;
  }
  if (analysis.fit.scale == Scale::nominal) {
    report.warnings.emplace_back("nothing gives the scale, so the detuning rests on the designed lengths");
  }
  write_whole_file(out, spectrum_csv(find_channel(recording.trace, recording.channels.signal),
                                     analysis.fit.curve, recording.channels.dips));
  nlohmann::ordered_json json = report_json(report);
  json["rows"] = analysis.fit.curve.samples.size();
  return announce_file(arguments, json, report.warnings);
}

ExitStatus export_report(const Arguments& arguments, const std::filesystem::path& out) {
  const Recording recording = load_recording(arguments);
  const FitResult result = fit_recording(arguments, recording);
  write_whole_file(out, html_report(arguments, recording, result.report, result.figure()));
  return announce_file(arguments, report_json(result.report), result.report.warnings);
}

ExitStatus run_export(const Arguments& arguments) {
  const std::filesystem::path out = *arguments.text("--out");
  protect_trace_from(arguments, "--out");
  const std::string extension = out.extension();
  if (extension == ".csv" || extension == ".CSV") {
    return arguments.has("--spectrum") ? export_spectrum(arguments, out) : export_trace(arguments, out);
  }
  if (extension != ".html") {
    arguments.refuse("--out", "end the name in .csv for a table, or .html for a report");
  }
  if (arguments.has("--spectrum")) arguments.refuse("--spectrum", "that is a table; end --out in .csv");
  return export_report(arguments, out);
}

}  // namespace

Command export_command() {
  std::vector<Option> options = fit_flags();
  options.push_back({.name = "--out",
                     .value = "FILE",
                     .help = "FILE.csv for the trace, or FILE.html for a report",
                     .required = true});
  options.push_back({"--spectrum", "", "Write the fitted spectrum against frequency, in place of the trace"});
  return {"export", "Write a trace or its spectrum as CSV, or a report as one HTML file", options,
          run_export};
}

}  // namespace etalon
