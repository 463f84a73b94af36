#include "daemon/report/scan_result.hpp"

#include "daemon/report/analysis_figure.hpp"
#include "daemon/scan/scan_trace.hpp"

namespace etalon {

ScanResult analyse_scan(const StoredScan& scan, const std::stop_token& stop) {
  ScanResult result{.job = scan.job, .trace = scan_trace(scan)};
  if (!scan.design) return result;
  AnalysisRequest request{*scan.design,
                          with_scale(scan_fit_options(scan), scan.scale, scan_sweep_settings(scan)),
                          scan.tolerance_m};
  request.fit.stop = stop;
  result.analysis = analyse(result.trace, request);
  return result;
}

Figure scan_figure(const ScanResult& result, const std::string& title) {
  if (result.analysis) return analysis_figure(result.trace, *result.analysis, title);
  Figure figure{.title = title};
  for (const Channel& channel : result.trace.channels) {
    figure.panels.push_back(channel_panel(result.trace, channel));
  }
  return figure;
}

}  // namespace etalon
