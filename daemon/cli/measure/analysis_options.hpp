#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "daemon/command/command.hpp"
#include "daemon/report/analysis.hpp"
#include "daemon/scan/scan_file.hpp"
#include "synth/verdict/calibration.hpp"

namespace etalon {

/// A trace whose signal is linear in power, with what its file and the flags say of it.
struct Recording {
  std::string name;  ///< For a title.
  Trace trace;
  FitOptions channels;  ///< With no anchor or calibration yet.
  std::optional<Design> design;
  std::optional<double> tolerance_m;
  SweepSettings sweep;
  std::optional<std::string> date;
  KnownScale scale;          ///< What a stored scan brings.
  std::string decibel_unit;  ///< "dB" or "dBm" where the signal came so, and otherwise empty.
};

/// --anchor, --anchor-sigma and --calibration: where the scale comes from when there is no reference.
[[nodiscard]] std::vector<Option> scale_options();

/// trace_options(), the flags that say which channel is which, --design and scale_options().
[[nodiscard]] std::vector<Option> analysis_options();

/// --tolerance.
[[nodiscard]] Option tolerance_option();

/// Opens TRACE. A stored scan brings its own channels, design, tolerance and scale; flags override them.
/// Where TRACE is absent, `scan_now` is asked for a stored scan.
[[nodiscard]] Recording load_recording(const Arguments& arguments,
                                       const std::function<std::filesystem::path()>& scan_now = {});

/// What scale_options() say, for an etalon of this design.
[[nodiscard]] KnownScale given_scale(const Arguments& arguments, const Design& design);

/// Throws InputError if the recording has no design.
[[nodiscard]] AnalysisRequest analysis_request(const Arguments& arguments, const Recording& recording);

}  // namespace etalon
