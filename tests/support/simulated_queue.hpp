#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <stdexcept>
#include <thread>

#include "daemon/server/jobs/job_queue.hpp"
#include "daemon/server/jobs/scan_work.hpp"
#include "daemon/simulation/simulated_bench.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon::testing {

/// Whether the condition comes true within a time that is generous even on a loaded machine.
inline bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(120);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
  return true;
}

/// A simulated bench that scans in milliseconds: resonances broad enough for a short record, and no long
/// waits.
struct QuickBench {
  explicit QuickBench(const sim::BenchOptions& options = quick_options(1))
      : world(options), settings(simulated_settings(options)) {
    settings.scope.points = 10'000;
    settings.timeout_s = 0.02;  // In this process a reply that is due never times out, however busy the host.
    guard = guard_options(settings);
    guard.poll_while_on = guard.retry_while_unknown = Seconds(0.005);
  }

  static sim::BenchOptions quick_options(std::uint64_t seed) {
    return {.etalon = {{0.5, 0.7, 0.55}, {0.3023, 0.2181}, {0.3, -0.4}},
            .seed = seed,
            .speed = 2000,
            .reference = true};
  }

  sim::Bench world;
  BenchSettings settings;
  GuardOptions guard;
};

/// The daemon without its socket, and with calls that wait for their answers. A refusal is a NamedError.
class SimulatedQueue {
 public:
  SimulatedQueue(const QuickBench& quick, const std::filesystem::path& data_dir, BenchLinks links)
      : folder(data_dir), bench(quick.settings, std::move(links), quick.guard), queue(bench, folder, events) {
    std::ignore = bench.guard().first_outcome();
  }
  SimulatedQueue(const QuickBench& quick, const std::filesystem::path& data_dir)
      : SimulatedQueue(quick, data_dir, simulated_links(quick.world, sim::Timeouts::skipped)) {}

  template <typename Value>
  static Value await(const std::function<void(JobQueue::Answer<Value>)>& ask) {
    const auto promise = std::make_shared<std::promise<std::variant<Value, Failure>>>();
    auto future = promise->get_future();
    ask([promise](const auto& outcome) { promise->set_value(outcome); });
    const auto outcome = future.get();
    if (const auto* failure = std::get_if<Failure>(&outcome)) throw NamedError(*failure);
    return std::get<Value>(outcome);
  }

  Job start_work(const JobRequest& request, const std::shared_ptr<Work>& work) {
    return await<Job>([&](const auto& answer) { queue.start(request, queue.off_count(), work, answer); });
  }
  Job start(const JobRequest& request = {}, const ScanRequest& scan = {}) {
    return start_work(request, make_scan_work(scan));
  }
  Job get(const std::string& id) {
    return await<Job>([&](const auto& answer) { queue.get(id, answer); });
  }
  Job wait(const std::string& id) {
    if (!eventually([&] { return get(id).ended(); })) throw std::runtime_error("job " + id + " never ended");
    return get(id);
  }
  Job scan(const JobRequest& request = {}, const ScanRequest& scan = {}) {
    return wait(start(request, scan).id);
  }
  LaserState laser() { return bench.guard().status().state; }

  DataFolder folder;
  Events events;
  Bench bench;
  JobQueue queue;
};

}  // namespace etalon::testing
