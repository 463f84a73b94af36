#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/scan/descriptor.hpp"

namespace etalon {

/// The daemon's folder: scans/JOB.h5, histories/JOB.jsonl, jobs/JOB.json and plots/JOB.png. One process holds
/// it at a time.
class DataFolder {
 public:
  /// Creates and locks it, and removes what an interrupted write left. Throws as refuse_place() does if
  /// it cannot be written, and std::runtime_error if another process holds it.
  explicit DataFolder(const std::filesystem::path& path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  // These refuse what check_job_id() does.
  [[nodiscard]] std::filesystem::path scan_path(std::string_view id) const;
  [[nodiscard]] std::filesystem::path history_path(std::string_view id) const;
  [[nodiscard]] std::filesystem::path record_path(std::string_view id) const;
  [[nodiscard]] std::filesystem::path plot_path(std::string_view id, std::string_view extension) const;

  /// The jobs that have a scan file, the newest first.
  [[nodiscard]] std::vector<std::string> scan_ids() const;

  /// Throws std::runtime_error if the disk is known to have less room than this.
  void require_room(std::uintmax_t bytes) const;

 private:
  std::filesystem::path path_;
  Descriptor lock_;
};

}  // namespace etalon
