#include "daemon/bench/scan_sequence.hpp"

#include "daemon/scan/date.hpp"

namespace etalon {

ScanOutcome run_scan(const JobBench& bench, const ScanApproval& approve) {
  LaserRun run(bench);
  std::string date;
  RunEnd end = run.perform([&] {
    run.prepare();
    Acquisition& acquisition = run.acquisition();
    if (approve) approve(run.heading(), acquisition.size());
    run.light([&] { acquisition.get_ready(); });
    run.begin("capturing", 0.35, 0.75);
    date = utc_date(std::chrono::system_clock::now());
    run.while_lit([&] { acquisition.capture(); });
    run.require_off();
    run.begin("measuring the dark level", 0.75, 0.85);
    acquisition.measure_dark();
    bench.last_ranges = acquisition.ranges();
  });
  ScanOutcome outcome{.failure = std::move(end.failure), .warnings = std::move(end.warnings)};
  if (!run.was_lit() || run.acquisition().raw().captures.empty()) return outcome;
  StoredScan& scan = outcome.scan.emplace(run.heading());
  scan.date = date;
  if (outcome.failure) scan.interruption = outcome.failure->message;
  scan.raw = run.acquisition().take_raw();
  return outcome;
}

}  // namespace etalon
