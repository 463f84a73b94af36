#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "daemon/bench/bench.hpp"
#include "daemon/protocol/job.hpp"
#include "daemon/report/scan_result.hpp"
#include "daemon/server/jobs/data_folder.hpp"

namespace etalon {

/// What a running job has to work with.
struct JobContext {
  Bench& bench;
  const DataFolder& folder;
  Halt& halt;
  Pulse& pulse;  ///< Told how long each step away from the instruments may take.
  Job& job;      ///< For its files, warnings, error and result.
  ScanProgress progress;
  std::function<void(std::shared_ptr<const ScanResult>)> show;  ///< On the live page.
  std::function<void(const trim::PhaseUpdate&)> tell;           ///< To every subscriber.
};

/// What one kind of job does. The queue gives every kind its ID, its record, its turn and its cancellation,
/// and sees that the laser is off between its two steps. What a step throws becomes the job's error.
class Work {
 public:
  virtual ~Work() = default;

  /// As clients see it, such as "scan".
  [[nodiscard]] virtual std::string_view kind() const = 0;

  /// The part that may switch the laser on. A cancellation ends the job without waiting for it to return.
  virtual void use_bench(const JobContext& context) = 0;

  /// Keeps what was taken and makes the result. It follows an error too, but not a cancellation.
  virtual void conclude(const JobContext& context) = 0;

  /// Takes the place of that after a cancellation, on another thread, while use_bench() may still be running.
  /// The job ends only once it has returned.
  virtual void abandon(Bench& /*bench*/, const DataFolder& /*folder*/, Job& /*job*/) {}
};

/// Runs `step`, and gives whatever it throws this name and these first words.
void failing_as(const std::string& name, std::string_view consequence, const std::function<void()>& step);

/// Runs a step that may hang or fail on the disk. What it throws is named "storage".
void use_disk(const JobContext& context, std::string_view consequence, const std::function<void()>& step);

/// Gives the job its plot, or else a warning. `format` is a file's ending without its dot.
void draw_plot(const JobContext& context, const std::string& format, const std::function<Figure()>& draw);

/// Beyond this, a write to the disk counts as hung. A scan of 500 MB takes less on a slow network share.
inline constexpr Seconds longest_disk_wait{120};

}  // namespace etalon
