#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "daemon/command/arguments.hpp"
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
  std::optional<StoredScan> scan;  ///< As it was read, where the file is a stored scan.
  std::string decibel_unit;        ///< "dB" or "dBm" where the signal came so, and otherwise empty.
};

/// Opens TRACE. A stored scan brings its own channels, design, tolerance and scale; flags override them.
/// Where TRACE is absent, `scan_now` is asked for a stored scan.
[[nodiscard]] Recording load_recording(const Arguments& arguments,
                                       const std::function<std::filesystem::path()>& scan_now = {});

/// Throws InputError if the recording has no design.
[[nodiscard]] AnalysisRequest analysis_request(const Arguments& arguments, const Recording& recording);

}  // namespace etalon
