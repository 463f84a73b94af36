#include "daemon/server/service/daemon.hpp"

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <csignal>

#include "daemon/server/jobs/actuator_note.hpp"
#include "daemon/server/service/log.hpp"
#include "daemon/server/service/sentinel.hpp"
#include "daemon/server/socket/server.hpp"
#include "daemon/server/web/live_page.hpp"

namespace etalon {
namespace {

/// As the daemon stops. The guard keeps trying, and a USB device that has dropped out is often back by then.
constexpr std::chrono::seconds longest_wait_for_off{5};

/// Tells the sentinel, and systemd where it asks to know, that the daemon is alive: only while the loop turns
/// and the bench does not hang.
class Heartbeat {
 public:
  Heartbeat(boost::asio::io_context& loop, const JobQueue& queue, const Log& log, Sentinel* sentinel)
      : timer_(loop), queue_(&queue), log_(&log), sentinel_(sentinel) {
    std::uint64_t limit_us = 0;
    systemd_watches_ = sd_watchdog_enabled(0, &limit_us) > 0;
    if (systemd_watches_) interval_ = std::min(interval_, std::chrono::microseconds(limit_us / 4));
    beat();
  }

  /// Between two of the loop's tasks. The timer waits its turn behind every client, which under a flood of
  /// long messages may be seconds.
  void beat_if_overdue() {
    if (std::chrono::steady_clock::now() > timer_.expiry() + interval_) beat();
  }

 private:
  void beat() {
    if (queue_->alive()) {
      if (systemd_watches_) sd_notify(0, "WATCHDOG=1");
      if (sentinel_ != nullptr) tell_sentinel();
    } else {
      log_->write(Severity::critical,
                  "the bench hangs, so the sentinel or the watchdog is left to end the daemon");
    }
    timer_.expires_after(interval_);
    timer_.async_wait([this](boost::system::error_code cancelled) {
      if (!cancelled) beat();
    });
  }

  void tell_sentinel() {
    try {
      if (!sentinel_->beat())
        log_->write(Severity::warning, "the laser's sentinel had gone, and was replaced");
    } catch (const std::system_error& error) {
      log_->write(Severity::critical,
                  fmt::format("a crash would leave the laser as it is: {}", error.what()));
    }
  }

  boost::asio::steady_timer timer_;
  const JobQueue* queue_;
  const Log* log_;
  Sentinel* sentinel_;
  bool systemd_watches_ = false;
  std::chrono::microseconds interval_ = Sentinel::beat_interval;
};

// None of these may end or suspend a process that has the laser on: a closed pipe, a file over its size
// limit, Ctrl-Z, or a write to the terminal from the background.
void ignore_harmless_signals() {
  for (const int signal : {SIGPIPE, SIGXFSZ, SIGTSTP, SIGTTIN, SIGTTOU, SIGUSR1, SIGUSR2, SIGIO}) {
    std::ignore = std::signal(signal, SIG_IGN);
  }
}

void listen_for_stop(boost::asio::signal_set& signals) {
  for (const int signal : {SIGTERM, SIGINT, SIGQUIT, SIGXCPU, SIGPWR, SIGALRM, SIGVTALRM}) {
    signals.add(signal);
  }
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) signals.add(SIGHUP);  // Unless started by nohup.
}

Events::Subscription report_events(Events& events, Log& log, boost::asio::io_context& loop) {
  return events.observe([&log, &loop](const Event& event) {
    log.note(event);
    const auto* laser = std::get_if<LaserStatus>(&event);
    if (laser == nullptr) return;
    const std::string status = fmt::format("STATUS=laser {}", laser_state_name(laser->state));
    boost::asio::post(loop, [status] { sd_notify(0, status.c_str()); });
  });
}

void announce(const DaemonOptions& options, const DaemonFacts& facts, const Log& log) {
  if (options.settings.speed != 1) {
    log.write(Severity::warning, fmt::format("waits are {} times shorter, which suits only a simulated bench",
                                             options.settings.speed));
  }
  if (facts.live_page) log.write(Severity::info, "the live page is on; 'etalon status' gives its address");
  log.write(Severity::info, fmt::format("etalond {} is ready on {}, with its data in {}", ETALON_VERSION,
                                        options.socket.string(), facts.data_dir));
  sd_notify(0, "READY=1");
}

bool laser_is_off(const JobQueue& queue) { return queue.bench_status().emission.state == LaserState::off; }

/// Clients are served meanwhile, so that each one hears how its job ended.
bool stop_bench(JobQueue& queue, boost::asio::io_context& loop) {
  const auto tried = std::make_shared<bool>(false);
  queue.shut_down(
      [&loop, tried](const LaserStatus& /*laser*/) { boost::asio::post(loop, [tried] { *tried = true; }); });
  sd_notify(0, "STOPPING=1");
  while (!*tried || !queue.idle()) loop.run_one();
  const auto give_up = std::chrono::steady_clock::now() + longest_wait_for_off;
  do {
    loop.run_for(std::chrono::milliseconds(20));
  } while (!laser_is_off(queue) && std::chrono::steady_clock::now() < give_up);
  return laser_is_off(queue);
}

}  // namespace

bool run_daemon(const DaemonOptions& options, BenchLinks links) {
  // Start-up. The locks come before the laser, which a second daemon must leave to the first.
  ignore_harmless_signals();
  boost::asio::io_context loop;
  boost::asio::signal_set signals(loop);
  listen_for_stop(signals);
  Log log;
  const DataFolder folder(options.data_dir);
  const ListeningSocket socket(options.socket);
  std::optional<Sentinel> sentinel;  // A simulated laser ends with this process, and needs none.
  if (!options.simulated) sentinel.emplace(options.settings.laser.resource, folder.path());
  Events events;
  const Events::Subscription reporting = report_events(events, log, loop);
  Bench bench(options.settings, std::move(links), guard_options(options.settings),
              [&events](const LaserStatus& laser) { events.publish(laser); });
  std::ignore = bench.guard().first_outcome();
  if (options.simulated) remove_actuator_note(folder.path());
  JobQueue queue(bench, folder, events,
                 [&log](const std::string& text) { log.write(Severity::warning, text); });
  std::optional<LivePage> page;
  try {
    if (const auto port = options.settings.live_page_port) page.emplace(queue, events, *port);
  } catch (const std::exception&) {
    if (sentinel && laser_is_off(queue) && !has_actuator_note(folder.path())) sentinel->dismiss();
    throw;
  }
  const DaemonFacts facts{folder.path(), options.simulated, page ? std::optional(page->url()) : std::nullopt};
  const Server server(loop, socket, queue, events, facts);
  announce(options, facts, log);
  Heartbeat heartbeat(loop, queue, log, sentinel ? &*sentinel : nullptr);

  bool signalled = false;
  signals.async_wait([&signalled](boost::system::error_code, int) { signalled = true; });
  while (!signalled) {
    loop.run_one();
    heartbeat.beat_if_overdue();
  }

  // Shutdown: the laser and the jobs, then all of the above from last to first.
  const bool laser_off = stop_bench(queue, loop);
  const bool actuators_off = !has_actuator_note(folder.path());
  if (sentinel && laser_off && actuators_off) sentinel->dismiss();  // Otherwise it goes on trying.
  if (!actuators_off) log.write(Severity::critical, "an actuator MAY BE ON: switch it off at its supply");
  log.write(
      laser_off ? Severity::info : Severity::critical,
      laser_off ? "stopped, with the laser off" : "stopped, but the laser MAY BE ON: turn its key switch");
  return laser_off && actuators_off;
}

}  // namespace etalon
