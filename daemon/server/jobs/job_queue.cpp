#include "daemon/server/jobs/job_queue.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "daemon/scan/date.hpp"
#include "daemon/server/jobs/actuator_note.hpp"

namespace etalon {

struct JobQueue::Entry {
  JobRequest request;
  OffCount asked_at = 0;
  std::shared_ptr<Work> work;
  Job job;
  Halt halt;
  /// Whoever sets this ends the job: the runner once the bench is done, or a cancellation that comes first.
  bool ending_claimed = false;
  /// It is cancelled and the laser has answered, so only its record is left to write.
  std::atomic<bool> over = false;
};

namespace {

/// For an instrument that is missing, or an actuator that has not confirmed that it is off.
constexpr Seconds try_again_after{5};
constexpr const char* off_on_request = "the laser was switched off on request";
constexpr const char* daemon_stopped = "the daemon was stopped";

/// What `step` throws becomes the job's error, or is added to the one that it has.
void attempt_step(Job& job, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::exception& error) {
    const Failure failure = failure_of(error);
    job.error =
        job.error ? Failure{job.error->name, job.error->message + ". Also, " + failure.message} : failure;
  }
}

JobState final_state(const std::optional<Failure>& error) {
  if (!error) return JobState::done;
  return error->name == "cancelled" ? JobState::cancelled : JobState::failed;
}

}  // namespace

JobQueue::JobQueue(Bench& bench, const DataFolder& folder, Events& events,
                   std::function<void(const std::string&)> warn)
    : bench_(&bench),
      folder_(&folder),
      events_(&events),
      warn_(std::move(warn)),
      records_(folder),
      runner_([this] { run(); }) {}

JobQueue::~JobQueue() {
  closing_.request({});
  cancel_now([](const Entry& /*entry*/) { return true; }, daemon_stopped);
  runner_.join();
  // A cancellation may still wait for the guard, which would then call the clerk.
  std::unique_lock lock(mutex_);
  wake_.wait(lock, [this] { return entries_.empty(); });
  lock.unlock();
  clerk_.finish();
}

template <typename Value>
void JobQueue::ask_clerk(std::function<Value()> work, Answer<Value> answer) {
  clerk_.post([this, work = std::move(work), answer = std::move(answer)] {
    clerk_pulse_.expect_within(longest_disk_wait);
    std::variant<Value, Failure> outcome;
    try {
      outcome = work();
    } catch (const std::exception& error) {
      outcome = failure_of(error);
    }
    clerk_pulse_.rest();
    answer(outcome);
  });
}

void JobQueue::start(JobRequest request, OffCount asked_at, std::shared_ptr<Work> work, Answer<Job> answer) {
  ask_clerk<Job>([this, request = std::move(request), asked_at,
                  work = std::move(work)] { return admit(request, asked_at, work); },
                 std::move(answer));
}

OffCount JobQueue::off_count() const {
  const std::scoped_lock lock(mutex_);
  return off_count_;
}

void JobQueue::get(std::string id, Answer<Job> answer) {
  ask_clerk<Job>([this, id = std::move(id)] { return require(id); }, std::move(answer));
}

void JobQueue::list(std::size_t offset, std::size_t limit, Answer<ScanList> answer) {
  const auto read_page = [this, offset, limit] {
    const std::vector<std::string> ids = folder_->scan_ids();
    ScanList page{.total = ids.size()};
    for (std::size_t i = offset; i < ids.size() && page.scans.size() < limit; ++i) {
      if (auto job = find(ids[i]); job && job->file) page.scans.push_back(std::move(*job));
    }
    return page;
  };
  ask_clerk<ScanList>(read_page, std::move(answer));
}

void JobQueue::cancel(std::string id, Answer<Job> answer) {
  cancel_in_turn([id](const Entry& entry) { return entry.job.id == id; }, "it was cancelled on request");
  get(std::move(id), std::move(answer));
}

void JobQueue::cancel_jobs_of(ClientId owner) {
  cancel_in_turn([owner](const Entry& entry) { return entry.request.owner == owner; },
                 "the client that asked for it has gone; a job that is detached runs on without one");
}

void JobQueue::laser_off(LaserGuard::Listener answer) { cancel_all(off_on_request, std::move(answer)); }

void JobQueue::shut_down(LaserGuard::Listener answer) {
  closing_.request({});
  cancel_all(daemon_stopped, std::move(answer));
}

std::vector<Job> JobQueue::jobs() const {
  const std::scoped_lock lock(mutex_);
  std::vector<Job> jobs;
  jobs.reserve(entries_.size());
  for (const auto& entry : entries_) {
    if (!entry->over) jobs.push_back(entry->job);
  }
  return jobs;
}

bool JobQueue::idle() const {
  const std::scoped_lock lock(mutex_);
  return entries_.empty();
}

std::shared_ptr<const ScanResult> JobQueue::latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

bool JobQueue::alive() const { return bench_->alive() && runner_pulse_.alive() && clerk_pulse_.alive(); }

Job JobQueue::admit(const JobRequest& request, OffCount asked_at, const std::shared_ptr<Work>& work) {
  const std::string id = request.id ? *request.id : unused_id();
  if (auto known = find(id)) {
    known->reused = true;
    return *known;
  }
  if (closing_.reason()) {
    throw NamedError({"stopping", "the daemon is stopping; ask again once it has restarted"});
  }
  if (const LaserStatus laser = bench_->guard().status(); laser.state == LaserState::unknown) {
    throw NamedError(unknown_laser(laser));
  }
  if (jobs().size() >= most_jobs) {
    throw NamedError(
        {"limit", fmt::format("the queue is at its limit of {} jobs; wait for one to end", most_jobs)});
  }
  Job job{.id = id, .kind = std::string(work->kind()), .date = utc_date(std::chrono::system_clock::now())};
  failing_as("storage", "no job was started", [&] { records_.open(job); });

  const auto entry = std::make_shared<Entry>();
  entry->request = request;
  entry->asked_at = asked_at;
  entry->work = work;
  entry->job = job;
  std::unique_lock lock(mutex_);
  // The record was being written as the daemon began to stop. It will read as interrupted.
  if (closing_.reason()) {
    throw NamedError({"stopping", "the daemon is stopping; ask again under a new job ID"});
  }
  if (asked_at != off_count_) {
    lock.unlock();
    job.error = {"cancelled", off_on_request};
    return end(entry, job);
  }
  entries_.push_back(entry);
  events_->publish(job);
  wake_.notify_all();
  return job;
}

std::string JobQueue::unused_id() const {
  auto moment = std::chrono::system_clock::now();
  while (find(utc_name(moment))) moment += std::chrono::milliseconds(1);
  return utc_name(moment);
}

std::optional<Job> JobQueue::find(const std::string& id) const {
  {
    const std::scoped_lock lock(mutex_);
    for (const auto& entry : entries_) {
      if (entry->job.id == id) return entry->job;
    }
  }
  return records_.find(id);
}

Job JobQueue::require(const std::string& id) const {
  if (auto job = find(id)) return *job;
  throw NamedError(
      {"no_such_job", fmt::format("there is no job '{}'; 'etalon status' and 'etalon scans' list them", id)});
}

// The record comes first, so that no client hears of an end that a restart could forget.
Job JobQueue::end(const std::shared_ptr<Entry>& entry, Job job) {
  job.state = final_state(job.error);
  clerk_pulse_.expect_within(longest_disk_wait);
  records_.close(job);
  clerk_pulse_.rest();
  const std::scoped_lock lock(mutex_);
  std::erase(entries_, entry);
  events_->publish(job);
  wake_.notify_all();
  return job;
}

// A running job ends as soon as the laser has answered, though the runner may still be waiting for the scope.
void JobQueue::cancel_now(const Choice& chosen, const std::string& why) {
  const std::scoped_lock lock(mutex_);
  for (const auto& entry : entries_) {
    if (!chosen(*entry)) continue;
    entry->halt.request({"cancelled", why});
    if (std::exchange(entry->ending_claimed, true)) continue;
    const LaserGuard::Listener finish = [this, entry, job = entry->job](const LaserStatus& laser) mutable {
      job.error = laser.state == LaserState::unknown ? unknown_laser(laser) : entry->halt.reason();
      entry->over = true;
      clerk_.post([this, entry, job]() mutable {
        attempt_step(job, [&] { entry->work->abandon(*bench_, *folder_, job); });
        end(entry, job);
      });
    };
    if (entry->job.state == JobState::running) {
      bench_->guard().request_off(finish);
    } else {
      finish({LaserState::off});  // It never touched the laser.
    }
  }
  wake_.notify_all();
}

// At once, so as never to wait for the disk, and again in turn, for a job that the clerk has yet to admit.
void JobQueue::cancel_in_turn(const Choice& chosen, const std::string& why) {
  cancel_now(chosen, why);
  clerk_.post([this, chosen, why] { cancel_now(chosen, why); });
}

// Nothing here goes by way of the clerk. A job that it has yet to admit is stopped by the count.
void JobQueue::cancel_all(const std::string& why, LaserGuard::Listener answer) {
  std::unique_lock lock(mutex_);
  const OffCount count = ++off_count_;
  lock.unlock();
  cancel_now([count](const Entry& entry) { return entry.asked_at < count; }, why);
  bench_->guard().request_off(std::move(answer));
}

void JobQueue::run() {
  std::ignore = bench_->guard().first_outcome();
  switch_off_stray_actuators();
  bool instruments_known = false;
  while (!closing_.reason()) {
    if (idle()) switch_off_stray_actuators();
    if (!instruments_known && jobs().empty()) instruments_known = bench_->identify(closing_);
    if (const auto entry = next_entry(instruments_known && !has_actuator_note(folder_->path()))) {
      perform(entry);
      const BenchStatus status = bench_->status();
      instruments_known = !status.laser.identity.empty() && status.laser.problem.empty() &&
                          status.generator.problem.empty() && status.scope.problem.empty();
    }
  }
}

// Those of a trim that was killed, or whose supply could not be reached at its end.
void JobQueue::switch_off_stray_actuators() {
  if (!has_actuator_note(folder_->path())) return;
  const std::string outcome = switch_off_noted_actuators(folder_->path(), &bench_->actuators());
  if (warn_ && outcome != last_warning_) warn_(outcome);
  last_warning_ = has_actuator_note(folder_->path()) ? outcome : "";
}

// Null when the queue closes, or when it is time to try an instrument again.
std::shared_ptr<JobQueue::Entry> JobQueue::next_entry(bool all_is_well) {
  std::unique_lock lock(mutex_);
  const auto due = [this] { return !entries_.empty() && !entries_.front()->ending_claimed; };
  const auto woken = [&] { return due() || closing_.reason(); };
  if (all_is_well) {
    wake_.wait(lock, woken);
  } else {
    wake_.wait_for(lock, try_again_after, woken);
  }
  if (!due() || closing_.reason()) return nullptr;
  entries_.front()->job.state = JobState::running;
  return entries_.front();
}

void JobQueue::perform(const std::shared_ptr<Entry>& entry) {
  Job job = entry->job;  // Only this thread changes it.
  const JobContext context{
      .bench = *bench_,
      .folder = *folder_,
      .halt = entry->halt,
      .pulse = runner_pulse_,
      .job = job,
      .progress = [&](std::string_view stage, double fraction) { report(*entry, job, stage, fraction); },
      .show = [this](std::shared_ptr<const ScanResult> result) { show(std::move(result)); },
      .tell = [&](const trim::PhaseUpdate& update) { tell(*entry, update); }};
  attempt_step(job, [&] { entry->work->use_bench(context); });
  runner_pulse_.rest();
  // No kind of job is trusted to have left the laser off.
  if (bench_->guard().status().state == LaserState::on) {
    const LaserStatus laser = bench_->guard().switch_off();
    if (laser.state != LaserState::off) job.error = unknown_laser(laser);
  }
  if (!claim_ending(*entry)) return;
  attempt_step(job, [&] { entry->work->conclude(context); });
  runner_pulse_.rest();
  clerk_.post([this, entry, job] { end(entry, job); });
}

bool JobQueue::claim_ending(Entry& entry) {
  const std::scoped_lock lock(mutex_);
  return !std::exchange(entry.ending_claimed, true);
}

void JobQueue::report(Entry& entry, const Job& job, std::string_view stage, double fraction) {
  const std::scoped_lock lock(mutex_);
  entry.job.file = job.file;
  entry.job.history = job.history;
  if (entry.halt.reason()) return;  // Its end may have been told already.
  entry.job.stage = stage;
  entry.job.fraction = std::max(entry.job.fraction, fraction);
  events_->publish(entry.job);
}

void JobQueue::tell(const Entry& entry, const trim::PhaseUpdate& update) {
  const std::scoped_lock lock(mutex_);
  if (!entry.halt.reason()) events_->publish(JobUpdate{entry.job.id, update});
}

void JobQueue::show(std::shared_ptr<const ScanResult> result) {
  const std::scoped_lock lock(mutex_);
  latest_.swap(result);
}

}  // namespace etalon
