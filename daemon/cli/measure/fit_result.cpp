#include "daemon/cli/measure/fit_result.hpp"

#include "daemon/command/progress_line.hpp"
#include "daemon/report/analysis_figure.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/report/analysis_text.hpp"

namespace etalon {
namespace {

FitResult fit_resonances(const Arguments& arguments, const Recording& recording) {
  for (const char* option : {"--reference", "--reference-fsr", "--anchor", "--calibration", "--tolerance"}) {
    if (arguments.has(option)) arguments.refuse(option, "this is about lengths; give --design FILE too");
  }
  const ResonanceReport report =
      report_resonances(recording.trace, recording.channels, arguments.has("--dips"));
  const bool found = !report.summary.resonances.empty();
  nlohmann::ordered_json json{
      {"resonances", resonance_json(report)}, {"reliable", found}, {"warnings", recording.trace.warnings}};
  if (report.summary.finesse.value_or(2) < 1.5) {  // A sine has 2, and anything sharper more.
    json["warnings"].push_back(
        "these fill most of their spacing, so the gaps may be the resonances; check --dips");
  }
  if (!found) {
    json["reason"] = "nothing stands out from the noise; check --signal, --dips, and that light arrives";
  }
  return {std::move(json), [&recording, report] {
            const Channel& signal = find_channel(recording.trace, recording.channels.signal);
            Figure figure = resonance_figure(recording.trace, signal, report, recording.name);
            figure.notes = {resonance_text(resonance_json(report))};
            return figure;
          }};
}

FitResult fit_lengths(const Arguments& arguments, const Recording& recording) {
  if (arguments.has("--dips")) {
    arguments.refuse("--dips", "lengths are fitted to peaks; record the light that passes the etalon");
  }
  Analysis analysis = analyse(recording.trace, analysis_request(arguments, recording));
  return {analysis_json(analysis), [&recording, analysis = std::move(analysis)] {
            return analysis_figure(recording.trace, analysis, recording.name);
          }};
}

}  // namespace

FitResult fit_recording(const Arguments& arguments, const Recording& recording) {
  const ProgressLine progress;
  progress.show("Fitting");
  return recording.design ? fit_lengths(arguments, recording) : fit_resonances(arguments, recording);
}

}  // namespace etalon
