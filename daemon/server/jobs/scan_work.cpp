#include "daemon/server/jobs/scan_work.hpp"

#include <utility>

#include "daemon/scan/scan_trace.hpp"

namespace etalon {
namespace {

class ScanWork final : public Work {
 public:
  explicit ScanWork(ScanRequest request) : request_(std::move(request)) {}

  [[nodiscard]] std::string_view kind() const override { return scan_job_kind; }

  void use_bench(const JobContext& context) override {
    ScanOutcome outcome = context.bench.scan(
        context.halt, context.progress,
        [&](const StoredScan& heading, const ScanSize& size) { approve(context, heading, size); });
    context.job.error = std::move(outcome.failure);
    context.job.warnings = std::move(outcome.warnings);
    scan_ = std::move(outcome.scan);
  }

  void conclude(const JobContext& context) override {
    if (!scan_) return;
    StoredScan scan = *std::exchange(scan_, std::nullopt);
    scan.job = context.job.id;
    scan.design = request_.design;
    scan.tolerance_m = request_.tolerance_m;
    scan.scale = request_.scale;
    store(context, scan);
    if (!context.job.error) analyse_stored(context, scan);
  }

 private:
  /// Refuses a scan that would be of no use, before the laser fires for it.
  void approve(const JobContext& context, const StoredScan& heading, const ScanSize& size) const {
    std::ignore = with_scale({}, request_.scale, scan_sweep_settings(heading));  // The calibration must hold.
    use_disk(context, "the laser was not switched on",
             [&] { context.folder.require_room(most_scan_file_bytes(size)); });
  }

  static void store(const JobContext& context, const StoredScan& scan) {
    context.progress("storing", 0.85);
    const std::filesystem::path path = context.folder.scan_path(scan.job);
    use_disk(context, "the capture is LOST", [&] { write_scan(scan, path); });
    context.job.file = path;
  }

  void analyse_stored(const JobContext& context, const StoredScan& scan) const {
    Job& job = context.job;
    context.progress("analysing", 0.9);
    context.pulse.expect_within(longest_analysis);
    std::shared_ptr<const ScanResult> result;
    failing_as("analysis", "the scan is stored, but could not be analysed", [&] {
      result = std::make_shared<const ScanResult>(analyse_scan(scan, context.halt.token()));
    });
    job.error = context.halt.reason();
    if (job.error) return;
    if (result->analysis) job.result = std::make_shared<Report>(make_report(*result->analysis));
    job.warnings.insert(job.warnings.end(), result->trace.warnings.begin(), result->trace.warnings.end());
    if (request_.plot_format) {
      draw_plot(context, *request_.plot_format, [&] { return scan_figure(*result, scan_title(scan)); });
    }
    context.show(std::move(result));
  }

  ScanRequest request_;
  std::optional<StoredScan> scan_;
};

}  // namespace

std::unique_ptr<Work> make_scan_work(ScanRequest request) {
  return std::make_unique<ScanWork>(std::move(request));
}

}  // namespace etalon
