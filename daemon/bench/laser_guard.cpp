#include "daemon/bench/laser_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "daemon/scan/date.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {
namespace {

constexpr std::chrono::milliseconds longest_guard_timeout{2000};
constexpr double temperature_window_k = 2;
constexpr double meter_error_a = 1e-3;

DriverOptions impatient(DriverOptions options) {
  options.timeout = std::min(options.timeout, longest_guard_timeout);
  return options;
}

Seconds poll_interval(const GuardOptions& options, LaserState state) {
  if (state == LaserState::unknown) return options.retry_while_unknown;
  return state == LaserState::on ? options.poll_while_on : options.poll_while_off;
}

/// Thrown between two exchanges, to free the link for switching off. It is no std::exception, so that no
/// handler on its way takes it for a fault.
struct GiveWay {};

[[noreturn]] void trip(const std::string& message) {
  throw InstrumentError(InstrumentFault::protection, message);
}

}  // namespace

LaserGuard::LaserGuard(std::unique_ptr<Transport> link, const GuardOptions& options, Listener on_change)
    : options_(options),
      on_change_(std::move(on_change)),
      link_(with_pulse(std::move(link), pulse_, options.hang_grace)),
      giving_way_(*link_, [this] { give_way_if_due(); }),
      lent_(giving_way_, options.driver, options.laser_driver),
      watcher_(giving_way_, impatient(options.driver), options.laser_driver),
      switcher_(*link_, impatient(options.driver), options.laser_driver) {
  first_outcome_ = outcome_of_off();
  thread_ = std::jthread([this] { run(); });
}

LaserGuard::~LaserGuard() {
  const std::scoped_lock lock(mutex_);
  if (status_.state == LaserState::on) requests_.emplace_back();
  closing_ = true;
  wake_.notify_one();
}

void LaserGuard::request_off(Listener then) {
  const std::scoped_lock lock(mutex_);
  requests_.push_back(std::move(then));
  wake_.notify_one();
}

LaserStatus LaserGuard::switch_off() { return outcome_of_off().get(); }

std::future<LaserStatus> LaserGuard::outcome_of_off() {
  const auto outcome = std::make_shared<std::promise<LaserStatus>>();
  auto answer = outcome->get_future();
  request_off([outcome](const LaserStatus& status) { outcome->set_value(status); });
  return answer;
}

// A mutex is not fair, so this waits until the guard's thread has the link for any request to switch off.
std::unique_lock<std::mutex> LaserGuard::borrow_link(const Halt& halt) {
  {
    std::unique_lock lock(mutex_);
    requests_taken_.wait(lock, [this] { return requests_.empty(); });
  }
  std::unique_lock link(link_mutex_);
  halt.check();
  return link;
}

void LaserGuard::use(const Halt& halt, const std::function<void(Laser&)>& work) {
  while (true) {
    const std::unique_lock link = borrow_link(halt);
    try {
      work(lent_);
      return;
    } catch (const GiveWay&) {
      continue;
    }
  }
}

void LaserGuard::switch_on(Halt& halt, double temperature_c) {
  // A halt comes before its request to switch off, and that waits for the link. So it is either seen here,
  // or followed by a switch-off.
  const std::unique_lock link = borrow_link(halt);
  if (const LaserStatus now = status(); now.state == LaserState::unknown) {
    throw NamedError(unknown_laser(now));
  }
  holder_ = {&halt, temperature_c};
  note_on();
  on_may_arrive_late_ = true;
  try {
    lent_.switch_on();
  } catch (const GiveWay&) {
    on_may_arrive_late_ = false;  // Whatever was sent is ahead of the switch-off on the same link.
    throw NamedError({"cancelled", "the laser was switched off as it was being switched on"});
  }
  on_may_arrive_late_ = false;
}

LaserStatus LaserGuard::status() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

std::optional<LaserProtection> LaserGuard::protection() const {
  const std::scoped_lock lock(mutex_);
  return protection_;
}

void LaserGuard::run() {
  while (true) {
    {
      std::unique_lock lock(mutex_);
      const LaserState state = status_.state;
      wake_.wait_for(lock, poll_interval(options_, state),
                     [&] { return !requests_.empty() || closing_ || status_.state != state; });
      if (closing_ && requests_.empty()) return;
    }
    const std::scoped_lock link(link_mutex_);
    std::vector<Listener> requests = take_requests();
    if (requests.empty() && may_stay_as_it_is()) continue;
    std::ranges::move(take_requests(), std::back_inserter(requests));
    const LaserStatus outcome = confirm_off();
    // Nothing could switch it on meanwhile, so a confirmation answers those who asked during it as well.
    if (outcome.state == LaserState::off) std::ranges::move(take_requests(), std::back_inserter(requests));
    for (const Listener& then : requests) {
      if (then) then(outcome);
    }
  }
}

std::vector<LaserGuard::Listener> LaserGuard::take_requests() {
  const std::scoped_lock lock(mutex_);
  requests_taken_.notify_all();
  return std::exchange(requests_, {});
}

bool LaserGuard::may_stay_as_it_is() {
  if (status().state == LaserState::unknown) return false;
  try {
    holder_ ? check_holder() : check_without_holder();
    return true;
  } catch (const GiveWay&) {
    return false;
  } catch (const std::exception& error) {
    if (status().state == LaserState::on) note_trip(failure_of(error));
    return false;
  }
}

void LaserGuard::give_way_if_due() {
  if (status().state == LaserState::on &&
      std::chrono::steady_clock::now() - on_since_ >= options_.longest_on) {
    note_trip(
        {"longest_on", fmt::format("the laser was on for laser.longest_on_s = {} s, so it was switched off; "
                                   "take fewer points, sweeps or gains, or raise that setting",
                                   options_.longest_on.count())});
    request_off();
  }
  const std::scoped_lock lock(mutex_);
  if (!requests_.empty()) throw GiveWay();
}

void LaserGuard::note_on() {
  on_since_ = std::chrono::steady_clock::now();
  trip_.reset();
  publish(LaserState::on);
}

void LaserGuard::note_trip(const Failure& cause) {
  if (!trip_) trip_ = {cause, utc_date(std::chrono::system_clock::now())};
  if (holder_) holder_->halt->request(cause);
}

// Someone at the front panel may have switched it on. That is shown, and allowed for the longest-on time.
void LaserGuard::check_without_holder() {
  if (watcher_.is_on()) {
    if (status().state == LaserState::off) note_on();
    if (on_may_arrive_late_) {
      trip("the laser came on after a scan had failed to switch it on, perhaps by that scan's late command");
    }
    check_current();
  } else {
    publish(LaserState::off);
  }
  read_protection();
}

// The controller's own limit comes first, but its panel or another client can raise that.
void LaserGuard::check_current() {
  const double current_a = watcher_.current_a();
  if (current_a <= options_.max_current_a + meter_error_a) return;
  trip(
      fmt::format("{:.4f} A flowed through the laser, over laser.max_current_a = {}; check that nobody else "
                  "is working its controller",
                  current_a, options_.max_current_a));
}

void LaserGuard::check_holder() {
  check_current();
  const bool on = watcher_.is_on();
  check_protection(read_protection());
  if (holder_->seen_on && !on) {
    trip("the laser went off in mid-scan; check its interlock, key and front panel");
  }
  holder_->seen_on = on;
  if (!watcher_.tec_is_on())
    trip("the laser's TEC went off in mid-scan; check how the diode sits in its mount");
  const double temperature_c = watcher_.temperature_c();
  if (std::abs(temperature_c - holder_->temperature_c) <= temperature_window_k) return;
  trip(fmt::format(
      "the laser is at {:.2f} C, over {} K from its setpoint of {} C; check the TEC and its limit",
      temperature_c, temperature_window_k, holder_->temperature_c));
}

LaserProtection LaserGuard::read_protection() {
  const LaserProtection protection = watcher_.protection();
  const std::scoped_lock lock(mutex_);
  protection_ = protection;
  return protection;
}

LaserStatus LaserGuard::confirm_off() {
  std::optional<std::string> problem;
  try {
    switcher_.switch_off();
  } catch (const std::exception& error) {
    problem = error.what();
  }
  holder_.reset();
  publish(problem ? LaserState::unknown : LaserState::off, problem.value_or(""));
  return status();
}

void LaserGuard::publish(LaserState state, const std::string& problem) {
  const LaserStatus status{state, problem, trip_};
  {
    const std::scoped_lock lock(mutex_);
    if (status.state == LaserState::unknown) protection_.reset();
    if (std::exchange(status_, status) == status) return;
    wake_.notify_one();
  }
  if (on_change_) on_change_(status);  // In order, since whoever publishes holds the link.
}

}  // namespace etalon
