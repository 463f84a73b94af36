#include "daemon/server/socket/methods.hpp"

#include <nlohmann/json.hpp>

#include "daemon/protocol/description.hpp"
#include "daemon/protocol/requests.hpp"
#include "daemon/server/jobs/phase_work.hpp"
#include "daemon/server/jobs/scan_work.hpp"
#include "daemon/server/jobs/status.hpp"

namespace etalon {
namespace {

/// A notification's method and its parameters.
std::pair<const char*, nlohmann::ordered_json> notification_of(const Event& event) {
  if (const auto* job = std::get_if<Job>(&event)) return {"progress", job_json(*job)};
  if (const auto* update = std::get_if<JobUpdate>(&event)) return {"update", job_update_json(*update)};
  return {"laser", laser_json(std::get<LaserStatus>(event))};
}

}  // namespace

Methods::Methods(JobQueue& queue, Events& events, DaemonFacts facts, Post post, Notify notify)
    : queue_(&queue),
      facts_(std::move(facts)),
      post_(std::move(post)),
      notify_(std::move(notify)),
      subscription_(events.observe([this](const Event& event) { post_([this, event] { tell(event); }); })) {}

/// An answer that comes back to this thread, where a failure is the reply and a value goes to `then`.
template <typename Value>
JobQueue::Answer<Value> Methods::here(const Reply& reply, std::function<void(const Value&)> then) const {
  return [post = post_, reply, then = std::move(then)](const std::variant<Value, Failure>& outcome) {
    post([reply, then, outcome] {
      if (const auto* value = std::get_if<Value>(&outcome)) {
        then(*value);
      } else {
        reply(std::get<Failure>(outcome));
      }
    });
  };
}

void Methods::call(ClientId client, const std::string& method, const nlohmann::ordered_json& params,
                   const Reply& reply) {
  const nlohmann::ordered_json given = checked_params(method, params);
  clients_.insert(client);
  const auto now = [reply](const Job& job) { reply(job_json(job)); };
  const auto once_ended = [this, client, reply](const Job& job) { answer_once_ended(job, {client, reply}); };

  if (method == "scan.start") {
    start(client, given, make_scan_work(scan_request(given)), here<Job>(reply, now));
  } else if (method == "track.start") {
    start(client, given, make_track_work(track_request(given)), here<Job>(reply, now));
  } else if (method == "trim.start") {
    start(client, given, make_trim_work(trim_request(given)), here<Job>(reply, now));
  } else if (method == "scan.list") {
    queue_->list(given["offset"], given["limit"],
                 here<ScanList>(reply, [reply](const ScanList& list) { reply(scan_list_json(list)); }));
  } else if (method == "job.get") {
    queue_->get(given["job"], here<Job>(reply, now));
  } else if (method == "job.wait") {
    queue_->get(given["job"], here<Job>(reply, once_ended));
  } else if (method == "job.cancel") {
    queue_->cancel(given["job"], here<Job>(reply, once_ended));
  } else if (method == "laser.off") {
    const auto answer =
        here<LaserStatus>(reply, [reply](const LaserStatus& laser) { reply(laser_json(laser)); });
    queue_->laser_off([answer](const LaserStatus& laser) {
      laser.state == LaserState::off ? answer(laser) : answer(unknown_laser(laser));
    });
  } else if (method == "rpc.discover") {
    reply(protocol_description());
  } else if (method == "subscribe") {
    subscribers_.insert(client);
    reply(status());
  } else if (method == "status") {
    reply(status());
  } else {
    throw std::logic_error("the method '" + method + "' is described, but nothing does it");
  }
}

// Only the daemon can end a series: its client may be suspended, and hear of no `laser.off`.
void Methods::start(ClientId client, const nlohmann::ordered_json& params, std::shared_ptr<Work> work,
                    JobQueue::Answer<Job> answer) {
  if (!params.value("continues", false)) series_began_.erase(client);
  const OffCount began = series_began_.try_emplace(client, queue_->off_count()).first->second;
  queue_->start(job_request(params, client), began, std::move(work), std::move(answer));
}

void Methods::forget(ClientId client) {
  if (clients_.erase(client) == 0) return;
  subscribers_.erase(client);
  series_began_.erase(client);
  std::erase_if(waiters_, [client](const auto& waiting) { return waiting.second.client == client; });
  queue_->cancel_jobs_of(client);
}

nlohmann::ordered_json Methods::status() const {
  nlohmann::ordered_json json = status_json(*queue_);
  json["version"] = ETALON_VERSION;
  json["data_dir"] = facts_.data_dir;
  json["simulated"] = facts_.simulated;
  json["live_page"] = facts_.live_page ? nlohmann::ordered_json(*facts_.live_page) : nullptr;
  return json;
}

// The queue gives answers and ends jobs on one thread, so the end of a job that is found under way is yet to
// come.
void Methods::answer_once_ended(const Job& job, const Waiter& waiter) {
  if (job.ended()) {
    waiter.reply(job_json(job));
  } else if (clients_.contains(waiter.client)) {
    waiters_.emplace(job.id, waiter);
  }
}

// A notification or a reply may drop its client, so neither is sent while a container is being walked.
void Methods::tell(const Event& event) {
  const auto* job = std::get_if<Job>(&event);
  const auto [method, json] = notification_of(event);
  const std::string line = notification_line(method, json);
  for (const ClientId client : std::vector(subscribers_.begin(), subscribers_.end())) notify_(client, line);
  if (job == nullptr || !job->ended()) return;
  while (const auto waiting = waiters_.extract(job->id)) waiting.mapped().reply(json);
}

}  // namespace etalon
