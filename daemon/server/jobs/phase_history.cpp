#include "daemon/server/jobs/phase_history.hpp"

#include <fcntl.h>

#include <cerrno>
#include <nlohmann/json.hpp>
#include <system_error>

#include "config/design_file.hpp"
#include "daemon/protocol/json_text.hpp"
#include "daemon/report/trim_json.hpp"
#include "synth/files/whole_file.hpp"

namespace etalon {
namespace {

constexpr int history_version = 1;
constexpr std::size_t most_sampled_updates = 2000;

}  // namespace

PhaseHistory::PhaseHistory(const std::filesystem::path& path, const Job& job, const Design& design) {
  write_whole_file(path, json_line({{"format", "etalon phase history"},
                                    {"version", history_version},
                                    {"job", job.id},
                                    {"kind", job.kind},
                                    {"date", job.date},
                                    {"design", format_design(design)}}));
  file_ = Descriptor(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  if (!file_.is_open()) throw std::system_error(errno, std::generic_category(), path.string());
}

void PhaseHistory::add(const trim::PhaseUpdate& update) {
  require_call(file_.write_all(json_line(update_json(update))));
  require_call(fdatasync(file_.get()) == 0 || errno == EINVAL);
  const auto is_skipped = [this](const trim::PhaseUpdate& each) { return (each.sweep - 1) % stride_ != 0; };
  if (!is_skipped(update)) sample_.push_back(update);
  if (sample_.size() < most_sampled_updates) return;
  stride_ *= 2;
  std::erase_if(sample_, is_skipped);
}

}  // namespace etalon
