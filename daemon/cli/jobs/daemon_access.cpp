#include "daemon/cli/jobs/daemon_access.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/protocol/default_paths.hpp"

namespace etalon {

Option socket_option() {
  return {"--socket", "PATH", "The daemon's socket; by default $ETALON_SOCKET, the user's or the system's"};
}

DaemonClient connect_to_daemon(const Arguments& arguments) {
  if (const auto socket = arguments.text("--socket")) return DaemonClient({*socket});
  return DaemonClient(sockets_to_try());
}

void show_progress(const ProgressLine& line, const nlohmann::ordered_json& job) {
  line.show(fmt::format("{}: {}", job.value("job", ""), job.value("stage", "waiting in the queue")),
            job.value("fraction", 0.0));
}

nlohmann::ordered_json await_job(DaemonClient& daemon, const std::string& id) {
  const ProgressLine line;
  const auto show = [&](const nlohmann::ordered_json& job) {
    if (job.value("job", "") == id && !has_ended(job)) show_progress(line, job);
  };
  const nlohmann::ordered_json status = daemon.call("subscribe", {});
  for (const auto& job : status.at("queue")) show(job);
  return daemon.await("job.wait", {{"job", id}},
                      [&](const std::string& /*method*/, const nlohmann::ordered_json& job) { show(job); });
}

std::filesystem::path take_scan(const Arguments& arguments) {
  DaemonClient daemon = connect_to_daemon(arguments);
  const nlohmann::ordered_json job = await_job(daemon, daemon.call("scan.start", {}).at("job"));
  if (job.at("state") != "done") throw std::runtime_error(job_sentence(job));
  return job.at("file").get<std::string>();
}

}  // namespace etalon
