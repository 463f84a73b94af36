#pragma once

#include <map>
#include <optional>
#include <string>

#include "daemon/protocol/job.hpp"
#include "daemon/server/jobs/data_folder.hpp"

namespace etalon {

/// The jobs on disk, one small file each, so that memory does not grow with them. Not thread-safe.
class JobRecords {
 public:
  explicit JobRecords(const DataFolder& folder) : folder_(&folder) {}

  /// Takes the job's ID for good. Throws as write_whole_file() does if that cannot be written down.
  void open(const Job& job);

  /// Writes how it ended. If that fails, the job is held in memory, with a warning, until it can be written.
  void close(Job& job);

  /// A job that is not under way in this process. One that was never closed is reported as interrupted.
  /// Whatever lies under an ID's names, even if damaged, shows that the ID has been used.
  [[nodiscard]] std::optional<Job> find(const std::string& id) const;

 private:
  void write(const Job& job) const;

  const DataFolder* folder_;
  std::map<std::string, Job> unwritten_;
};

}  // namespace etalon
