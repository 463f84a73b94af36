#include "daemon/server/web/live_page.hpp"

#include <fmt/core.h>

#include <deque>
#include <mutex>
#include <nlohmann/json.hpp>
#include <utility>

#include "daemon/protocol/json_text.hpp"
#include "daemon/server/jobs/status.hpp"
#include "daemon/server/web/access.hpp"
#include "daemon/server/web/page_file.hpp"
#include "daemon/server/web/trace_view.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;
using Respond = HttpServer::Respond;

constexpr std::size_t most_listed_scans = 200;
constexpr std::size_t most_kept_updates = 600;  // Twenty minutes of the usual sweep.
constexpr std::size_t most_columns = 8000;

HttpResponse json_response(const ordered_json& json) {
  return {.body = json_line(json), .type = "application/json"};
}

HttpResponse file_response(std::string_view name) {
  const std::optional<std::string_view> text = page_file(name);
  if (!text) return {404, "there is no such page\n"};
  const std::string_view ending = name.substr(name.rfind('.') + 1);
  std::string type = fmt::format("text/{}; charset=utf-8", ending == "js" ? "javascript" : ending);
  if (ending == "svg") type = "image/svg+xml";
  return {.body = std::string(*text), .type = type};
}

/// The number given for `key` in a query such as "from=0.1&to=0.2".
std::optional<double> query_number(std::string_view query, std::string_view key) {
  const std::string text = fmt::format("&{}&", query);
  const std::size_t found = text.find(fmt::format("&{}=", key));
  if (found == std::string::npos) return std::nullopt;
  const std::size_t start = found + key.size() + 2;
  return parse_number(text.substr(start, text.find('&', start) - start));
}

std::size_t query_count(std::string_view query, std::string_view key, std::size_t usual, std::size_t most) {
  const double count = query_number(query, key).value_or(static_cast<double>(usual));
  if (count >= 1 && count <= static_cast<double>(most)) return static_cast<std::size_t>(count);
  throw InputError(fmt::format("{}={} is out of range; give from 1 to {}", key, count, most));
}

TraceWindow query_window(std::string_view query) {
  return {.from_s = query_number(query, "from"),
          .to_s = query_number(query, "to"),
          .passband = query_number(query, "passband").value_or(0) != 0,
          .columns = query_count(query, "columns", TraceWindow{}.columns, most_columns)};
}

HttpResponse scans_response(const std::variant<ScanList, Failure>& answer) {
  if (const auto* failure = std::get_if<Failure>(&answer)) return {500, failure->message + '\n'};
  const auto& list = std::get<ScanList>(answer);
  ordered_json scans = ordered_json::array();
  for (const Job& job : list.scans) scans.push_back(job_json(job));
  return json_response({{"scans", std::move(scans)}, {"total", list.total}});
}

}  // namespace

class LivePage::Site {
 public:
  Site(JobQueue& queue, Events& events, int port)
      : queue_(&queue),
        subscription_(events.observe([this](const Event& event) { note(event); })),
        server_(port,
                [this](const HttpRequest& request, const Respond& respond) { serve(request, respond); }) {}

  [[nodiscard]] std::string url() const {
    return fmt::format("http://127.0.0.1:{}/{}/", server_.port(), token_);
  }

 private:
  void note_update(const JobUpdate& update) {
    const std::scoped_lock lock(mutex_);
    if (!updates_.empty() && updates_.back().job != update.job) updates_.clear();
    if (updates_.size() == most_kept_updates) updates_.pop_front();
    updates_.push_back(update);
    ++updates_seen_;
  }

  /// Of the last track or trim. They are copied first, since whoever makes an event must not wait for long.
  [[nodiscard]] ordered_json latest_updates(std::size_t most) {
    std::unique_lock lock(mutex_);
    const std::vector<JobUpdate> latest(
        updates_.end() - static_cast<std::ptrdiff_t>(std::min(most, updates_.size())), updates_.end());
    lock.unlock();
    ordered_json json = ordered_json::array();
    for (const JobUpdate& update : latest) json.push_back(job_update_json(update));
    return json;
  }

  void note(const Event& event) {
    if (const auto* update = std::get_if<JobUpdate>(&event)) note_update(*update);
    const auto* job = std::get_if<Job>(&event);
    if (job == nullptr || !job->ended()) return;
    const std::scoped_lock lock(mutex_);
    ++jobs_ended_;
    last_error_ = job->state == JobState::failed && job->error ? job->error->message : "";
  }

  [[nodiscard]] ordered_json state() {
    ordered_json json = status_json(*queue_);
    const std::scoped_lock lock(mutex_);
    json["jobs_ended"] = jobs_ended_;
    json["last_error"] = last_error_;
    json["updates_seen"] = updates_seen_;
    return json;
  }

  /// A long record takes a while to thin out, and the laser-off button must not wait for that.
  void plot(const TraceWindow& window, const Respond& respond) {
    plotter_.post([queue = queue_, window, respond] {
      try {
        const std::shared_ptr<const ScanResult> scan = queue->latest();
        respond(json_response(scan ? trace_view(*scan, window) : ordered_json()));
      } catch (const std::exception& error) {
        respond({500, fmt::format("{}\n", error.what())});
      }
    });
  }

  void serve(const HttpRequest& request, const Respond& respond) {
    if (const std::optional<std::string> refusal = access_refusal(request, token_)) {
      respond({403, *refusal + '\n'});
      return;
    }
    const std::string_view rest = std::string_view(request.target).substr(token_.size() + 2);
    const std::string_view name = rest.substr(0, rest.find('?'));
    const std::string_view query = rest.substr(std::min(name.size() + 1, rest.size()));
    const std::string_view method = name == "laser-off" ? "POST" : "GET";
    if (request.method != method) {
      respond({405, fmt::format("use {} here\n", method)});
    } else if (name == "laser-off") {
      queue_->laser_off([respond](const LaserStatus& laser) { respond(json_response(laser_json(laser))); });
    } else if (name == "state") {
      respond(json_response(state()));
    } else if (name == "trace") {
      plot(query_window(query), respond);
    } else if (name == "updates") {
      respond(
          json_response(latest_updates(query_count(query, "limit", most_kept_updates, most_kept_updates))));
    } else if (name == "scans") {
      queue_->list(0, query_count(query, "limit", most_listed_scans, most_listed_scans),
                   [respond](const auto& answer) { respond(scans_response(answer)); });
    } else {
      respond(file_response(name.empty() ? "index.html" : name));
    }
  }

  JobQueue* queue_;
  std::string token_ = make_page_token();
  std::mutex mutex_;  // Guards the next four.
  std::deque<JobUpdate> updates_;
  std::uint64_t updates_seen_ = 0;
  std::uint64_t jobs_ended_ = 0;
  std::string last_error_;  ///< Of the last job to end, if it failed.
  Events::Subscription subscription_;
  SerialWorker plotter_;
  HttpServer server_;
};

LivePage::LivePage(JobQueue& queue, Events& events, int port)
    : site_(std::make_unique<Site>(queue, events, port)) {}

LivePage::~LivePage() = default;

std::string LivePage::url() const { return site_->url(); }

}  // namespace etalon
