#include "daemon/report/scan_result.hpp"

#include "daemon/scan/scan_trace.hpp"

namespace etalon {

ScanResult analyse_scan(const StoredScan& scan, const std::stop_token& stop) {
  ScanResult result{.job = scan.job, .trace = scan_trace(scan)};
  if (!scan.design) return result;
  AnalysisRequest request{*scan.design, scan_fit_options(scan), scan.tolerance_m};
  request.fit.stop = stop;
  result.analysis = analyse(result.trace, request);
  return result;
}

}  // namespace etalon
