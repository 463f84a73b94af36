#include "daemon/server/jobs/job_records.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "daemon/protocol/json_text.hpp"
#include "synth/files/text_file.hpp"
#include "synth/files/whole_file.hpp"

namespace etalon {
namespace {

// The record of 64 cavities, with their covariance, has about 120 kB.
constexpr std::size_t longest_record_bytes = std::size_t{1} << 20U;

bool name_is_taken(const std::filesystem::path& path) { return exists(symlink_status(path)); }

Job read_job_record(const std::string& id, const std::filesystem::path& path) {
  Job job;
  try {
    job = job_from_json(parse_json(read_text_file(path, longest_record_bytes), longest_record_bytes));
  } catch (const std::exception& error) {
    job.state = JobState::failed;
    job.error = {"storage",
                 fmt::format("the job's record {} is damaged ({:.300}); scan again under a new job ID",
                             path.string(), error.what())};
  }
  job.id = id;
  if (job.ended()) return job;
  job.state = JobState::failed;
  job.error = {"interrupted", "the daemon stopped before this job ended; scan again under a new job ID"};
  return job;
}

}  // namespace

void JobRecords::open(const Job& job) {
  // No job is taken while an earlier one's end cannot be written, so these never pile up.
  while (!unwritten_.empty()) {
    Job held = unwritten_.begin()->second;
    held.warnings.pop_back();  // The one that close() gave it.
    write(held);
    unwritten_.erase(unwritten_.begin());
  }
  write(job);
}

void JobRecords::close(Job& job) {
  try {
    write(job);
  } catch (const std::exception& error) {
    job.warnings.push_back(fmt::format("this result may not outlive a restart: {}", error.what()));
    unwritten_[job.id] = job;
  }
}

std::optional<Job> JobRecords::find(const std::string& id) const {
  if (const auto held = unwritten_.find(id); held != unwritten_.end()) return held->second;
  const std::filesystem::path record = folder_->record_path(id);
  const std::filesystem::path scan = folder_->scan_path(id);
  const bool has_scan = name_is_taken(scan);
  if (!name_is_taken(record)) {
    return has_scan ? std::optional(Job{.id = id, .state = JobState::done, .file = scan}) : std::nullopt;
  }
  Job job = read_job_record(id, record);
  // Not the recorded paths: the folder may have moved, or the files been removed.
  job.file = has_scan ? std::optional(scan) : std::nullopt;
  job.history = folder_->history_path(id);
  if (!name_is_taken(*job.history)) job.history.reset();
  if (job.plot) job.plot = folder_->plot_path(id, job.plot->extension().string());
  if (job.plot && !name_is_taken(*job.plot)) job.plot.reset();
  if (has_scan && job.error && job.error->name == "interrupted") {
    job.error->message =
        "the daemon stopped after it had stored this scan; 'etalon validate' analyses the file";
  }
  return job;
}

void JobRecords::write(const Job& job) const {
  write_whole_file(folder_->record_path(job.id), json_line(job_json(job)));
}

}  // namespace etalon
