#include "daemon/cli/measure/fit_result.hpp"

#include "daemon/command/progress_line.hpp"
#include "daemon/report/analysis_figure.hpp"
#include "daemon/report/trace_figure.hpp"

namespace etalon {
namespace {

FitResult fit_resonances(const Arguments& arguments, const Recording& recording) {
  for (const char* option : {"--reference", "--reference-fsr", "--anchor", "--calibration", "--tolerance"}) {
    if (arguments.has(option)) arguments.refuse(option, "this is about lengths; give --design FILE too");
  }
  const ResonanceReport found =
      report_resonances(recording.trace, recording.channels, arguments.has("--dips"));
  return {make_report(found, recording.trace.warnings), [&recording, found] {
            const Channel& signal = find_channel(recording.trace, recording.channels.signal);
            return resonance_figure(recording.trace, signal, recording.decibel_unit, found, recording.name);
          }};
}

FitResult fit_lengths(const Arguments& arguments, const Recording& recording) {
  if (arguments.has("--dips")) {
    arguments.refuse("--dips", "lengths are fitted to peaks; record the light that passes the etalon");
  }
  Analysis analysis = analyse(recording.trace, analysis_request(arguments, recording));
  return {make_report(analysis), [&recording, analysis = std::move(analysis)] {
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
