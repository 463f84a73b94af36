#pragma once

#include <string>

#include "daemon/scan/scan_file.hpp"
#include "synth/fit/fit.hpp"
#include "synth/measure/trace.hpp"
#include "synth/verdict/calibration.hpp"

namespace etalon {

/// For a heading.
[[nodiscard]] std::string scan_title(const StoredScan& scan);

/// A scan's captures as one trace, with a warning if the scan was cut short.
[[nodiscard]] Trace scan_trace(const StoredScan& scan);

/// Which channel of that trace is which.
[[nodiscard]] FitOptions scan_fit_options(const StoredScan& scan);

[[nodiscard]] SweepSettings scan_sweep_settings(const StoredScan& scan);

}  // namespace etalon
