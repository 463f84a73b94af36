#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "daemon/report/analysis.hpp"
#include "daemon/scan/scan_file.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

struct ScanResult {
  std::string job;
  Trace trace;
  std::optional<Analysis> analysis;  ///< For a scan with a design.
};

/// What `etalon validate` would make of the scan's file.
[[nodiscard]] ScanResult analyse_scan(const StoredScan& scan, const std::stop_token& stop);

/// With its fit and residual where it has a design, and otherwise each channel as it is.
[[nodiscard]] Figure scan_figure(const ScanResult& result, const std::string& title);

}  // namespace etalon
