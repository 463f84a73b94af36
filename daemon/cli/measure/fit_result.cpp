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
  const ProgressLine progress;
  progress.show("Fitting");
  const ResonanceReport found = report_resonances(recording.trace, recording.channels);
  return {make_report(found, recording.trace.warnings), [&recording, found] {
            const Channel& signal = find_channel(recording.trace, recording.channels.signal);
            return resonance_figure(recording.trace, signal, recording.decibel_unit, found, recording.name);
          }};
}

FitResult fit_lengths(const Arguments& arguments, const Recording& recording) {
  Analysis analysis = analyse_recording(arguments, recording);
  return {make_report(analysis), [&recording, analysis = std::move(analysis)] {
            return analysis_figure(recording.trace, analysis, recording.name);
          }};
}

}  // namespace

std::function<void(std::string_view)> show_fit_steps(const ProgressLine& line) {
  line.show("Fitting");
  return [&line](std::string_view step) { line.show("Fitting: " + std::string(step)); };
}

Analysis analyse_recording(const Arguments& arguments, const Recording& recording) {
  AnalysisRequest request = analysis_request(arguments, recording);
  const ProgressLine line;
  request.fit.progress = show_fit_steps(line);
  return analyse(recording.trace, request);
}

FitResult fit_recording(const Arguments& arguments, const Recording& recording) {
  return recording.design ? fit_lengths(arguments, recording) : fit_resonances(arguments, recording);
}

}  // namespace etalon
