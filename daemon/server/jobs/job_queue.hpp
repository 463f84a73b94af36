#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <variant>
#include <vector>

#include "daemon/bench/bench.hpp"
#include "daemon/report/scan_result.hpp"
#include "daemon/server/jobs/events.hpp"
#include "daemon/server/jobs/job_records.hpp"
#include "daemon/server/jobs/serial_worker.hpp"
#include "daemon/server/jobs/work.hpp"

namespace etalon {

struct ScanList {
  std::vector<Job> scans;  ///< The newest first.
  std::size_t total = 0;
};

/// How many times the laser has been switched off on request. A job that was asked for, or whose series
/// began, at an earlier count never runs.
using OffCount = std::uint64_t;

/// Does jobs one after another. Any thread may call it, and no call waits for an instrument or the disk.
/// Requests take effect in the order made. Answers come on another thread, and must only be copied away.
///
/// Two threads do the work: the runner has the bench, and the clerk the jobs' records.
class JobQueue {
 public:
  template <typename Value>
  using Answer = std::function<void(const std::variant<Value, Failure>&)>;

  /// The first three must outlive the queue. `warn` is told what it does between jobs.
  JobQueue(Bench& bench, const DataFolder& folder, Events& events,
           std::function<void(const std::string&)> warn = {});
  /// Cancels what is left, and waits for the bench to come to rest.
  ~JobQueue();

  /// Answers once the ID is on disk. An ID that was used before gives that job, and does nothing.
  /// `asked_at` is off_count() now, or when the job's series began.
  void start(JobRequest request, OffCount asked_at, std::shared_ptr<Work> work, Answer<Job> answer);
  [[nodiscard]] OffCount off_count() const;
  void get(std::string id, Answer<Job> answer);
  void list(std::size_t offset, std::size_t limit, Answer<ScanList> answer);

  /// Answers with the job as it is then; an event tells when it has ended.
  void cancel(std::string id, Answer<Job> answer);
  /// For a client that has gone.
  void cancel_jobs_of(ClientId owner);
  /// Cancels all jobs and switches the laser off. Answers once it has confirmed, or has failed to, without
  /// waiting for the disk.
  void laser_off(LaserGuard::Listener answer);
  /// The same, and refuses new jobs from now on.
  void shut_down(LaserGuard::Listener answer);

  /// The running job, if any, and then the queued ones.
  [[nodiscard]] std::vector<Job> jobs() const;
  /// Whether every job's end has been recorded and told.
  [[nodiscard]] bool idle() const;
  [[nodiscard]] BenchStatus bench_status() const { return bench_->status(); }
  /// The last scan that was analysed, or null. It is set before the event that ends its job.
  [[nodiscard]] std::shared_ptr<const ScanResult> latest() const;
  /// False while the bench, the disk or a fit hangs.
  [[nodiscard]] bool alive() const;

 private:
  struct Entry;
  using Choice = std::function<bool(const Entry&)>;

  // On the clerk.
  template <typename Value>
  void ask_clerk(std::function<Value()> work, Answer<Value> answer);
  [[nodiscard]] Job admit(const JobRequest& request, OffCount asked_at, const std::shared_ptr<Work>& work);
  [[nodiscard]] std::string unused_id() const;
  [[nodiscard]] std::optional<Job> find(const std::string& id) const;
  [[nodiscard]] Job require(const std::string& id) const;
  Job end(const std::shared_ptr<Entry>& entry, Job job);

  // On any thread.
  void cancel_now(const Choice& chosen, const std::string& why);
  void cancel_in_turn(const Choice& chosen, const std::string& why);
  void cancel_all(const std::string& why, LaserGuard::Listener answer);

  // On the runner.
  void run();
  [[nodiscard]] std::shared_ptr<Entry> next_entry(bool all_is_well);
  void switch_off_stray_actuators();
  void perform(const std::shared_ptr<Entry>& entry);
  [[nodiscard]] bool claim_ending(Entry& entry);
  void report(Entry& entry, const Job& job, std::string_view stage, double fraction);
  void tell(const Entry& entry, const trim::PhaseUpdate& update);
  void show(std::shared_ptr<const ScanResult> result);

  Bench* bench_;
  const DataFolder* folder_;
  Events* events_;
  std::function<void(const std::string&)> warn_;
  std::string last_warning_;
  JobRecords records_;
  Pulse runner_pulse_;
  Pulse clerk_pulse_;
  Halt closing_;

  mutable std::mutex mutex_;  // Guards this block, and each entry's job and flags.
  std::condition_variable wake_;
  std::deque<std::shared_ptr<Entry>> entries_;
  std::shared_ptr<const ScanResult> latest_;
  OffCount off_count_ = 0;

  SerialWorker clerk_;
  std::thread runner_;
};

}  // namespace etalon
