#include "daemon/cli/jobs/daemon_access.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/protocol/default_paths.hpp"
#include "synth/files/whole_file.hpp"

namespace etalon {

Option socket_option() {
  return {"--socket", "PATH", "The daemon's socket; by default $ETALON_SOCKET, the user's or the system's"};
}

DaemonClient connect_to_daemon(const Arguments& arguments, std::chrono::seconds wait_for_start) {
  if (const auto socket = arguments.text("--socket")) return {{*socket}, wait_for_start};
  return {sockets_to_try(), wait_for_start};
}

void show_progress(const ProgressLine& line, const Job& job) {
  line.show(fmt::format("{}: {}", job.id, job.stage.empty() ? "waiting in the queue" : job.stage),
            job.fraction);
}

Job await_job(DaemonClient& daemon, const std::string& id) {
  const ProgressLine line;
  const auto show = [&](const std::string& method, const nlohmann::ordered_json& params) {
    if (method != "progress") return;
    if (const Job job = job_from_json(params); job.id == id && !job.ended()) show_progress(line, job);
  };
  const nlohmann::ordered_json status = daemon.call("subscribe", {});
  for (const auto& job : status.at("queue")) show("progress", job);
  return job_from_json(daemon.await("job.wait", {{"job", id}}, show));
}

std::filesystem::path take_scan(const Arguments& arguments) {
  DaemonClient daemon = connect_to_daemon(arguments);
  const Job job = await_job(daemon, daemon.call("scan.start", {}).at("job"));
  if (job.state != JobState::done || !job.file) throw std::runtime_error(job_sentence(job));
  return *job.file;
}

std::string plot_format_of(const std::filesystem::path& path) {
  std::string format = path.extension().string().substr(1);
  std::ranges::transform(format, format.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return format;
}

void fetch_plot(const Job& job, const std::filesystem::path& path) {
  std::ostringstream bytes;
  if (!job.plot || !(bytes << std::ifstream(*job.plot, std::ios::binary).rdbuf())) {
    const std::string remedy = job.file ? fmt::format(", and make one with 'etalon fit {} --plot {}'",
                                                      job.file->string(), path.string())
                                        : "";
    throw std::runtime_error("the daemon's plot cannot be had; see its log" + remedy);
  }
  write_whole_file(path, bytes.view());
}

}  // namespace etalon
