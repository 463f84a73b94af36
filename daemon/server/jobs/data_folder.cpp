#include "daemon/server/jobs/data_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "daemon/protocol/failure.hpp"
#include "daemon/protocol/job_id.hpp"

namespace etalon {
namespace {

namespace fs = std::filesystem;

Descriptor lock_folder(const fs::path& folder) {
  Descriptor lock(open((folder / "etalond.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0640));
  if (lock.is_open() && flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  require_call(errno == EWOULDBLOCK);
  throw std::runtime_error(fmt::format(
      "another etalond is using the data folder {}; stop it, or give another --data-dir", folder.string()));
}

void prepare_subfolder(const fs::path& folder) {
  create_directory(folder);
  require_call(access(folder.c_str(), W_OK) == 0);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(".etalon-") && name.ends_with(".partial")) remove(entry.path());
  }
}

}  // namespace

DataFolder::DataFolder(const fs::path& path) {
  try {
    create_directories(path);
    path_ = canonical(path);
    lock_ = lock_folder(path_);
    for (const char* name : {"scans", "histories", "jobs", "plots"}) prepare_subfolder(path_ / name);
    // Files are synced with their own folders, which must themselves outlast a loss of power.
    const Descriptor folder(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    require_call(folder.is_open() && (fsync(folder.get()) == 0 || errno == EINVAL));
  } catch (const std::system_error& error) {
    refuse_place(error.code(),
                 fmt::format("cannot use the data folder {}: {}; give a writable one by --data-dir",
                             path.string(), error.code().message()));
  }
}

fs::path DataFolder::scan_path(std::string_view id) const {
  check_job_id(id);
  return path_ / "scans" / fmt::format("{}.h5", id);
}

fs::path DataFolder::history_path(std::string_view id) const {
  check_job_id(id);
  return path_ / "histories" / fmt::format("{}.jsonl", id);
}

fs::path DataFolder::record_path(std::string_view id) const {
  check_job_id(id);
  return path_ / "jobs" / fmt::format("{}.json", id);
}

fs::path DataFolder::plot_path(std::string_view id, std::string_view extension) const {
  check_job_id(id);
  return path_ / "plots" / fmt::format("{}{}", id, extension);
}

std::vector<std::string> DataFolder::scan_ids() const {
  std::vector<std::pair<fs::file_time_type, std::string>> scans;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_ / "scans")) {
    std::string id = entry.path().stem();
    if (entry.path().extension() != ".h5" || !is_job_id(id)) continue;
    std::error_code gone;
    const fs::file_time_type written = entry.last_write_time(gone);
    if (!gone) scans.emplace_back(written, std::move(id));
  }
  std::ranges::sort(scans, std::greater{});
  std::vector<std::string> ids;
  ids.reserve(scans.size());
  for (auto& [written, id] : scans) ids.push_back(std::move(id));
  return ids;
}

void DataFolder::require_room(std::uintmax_t bytes) const {
  std::error_code unknown;
  const fs::space_info room = space(path_ / "scans", unknown);
  if (unknown || room.capacity == 0 || room.available >= bytes) return;
  throw std::runtime_error(
      fmt::format("the disk of {} has {} bytes free, and a scan needs about {}; make room", path_.string(),
                  room.available, bytes));
}

}  // namespace etalon
