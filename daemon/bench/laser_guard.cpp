#include "daemon/bench/laser_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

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

[[noreturn]] void trip(const std::string& message) {
  throw InstrumentError(InstrumentFault::protection, message);
}

}  // namespace

LaserGuard::LaserGuard(std::unique_ptr<Transport> link, const GuardOptions& options, Listener on_change)
    : options_(options),
      on_change_(std::move(on_change)),
      link_(with_pulse(std::move(link), pulse_, options.hang_grace)),
      lent_(*link_, options.driver),
      own_(*link_, impatient(options.driver)) {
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

void LaserGuard::use(const Halt& halt, const std::function<void(Laser&)>& work) {
  const std::scoped_lock link(link_mutex_);
  halt.check();
  work(lent_);
}

void LaserGuard::switch_on(Halt& halt, double temperature_c) {
  const std::scoped_lock link(link_mutex_);
  // A halt comes before its request to switch off, and that waits for the link. So it is either seen here,
  // or followed by a switch-off.
  halt.check();
  if (const LaserStatus now = status(); now.state == LaserState::unknown) {
    throw NamedError(unknown_laser(now));
  }
  holder_ = {&halt, temperature_c};
  on_since_ = std::chrono::steady_clock::now();
  publish({LaserState::on});
  on_may_arrive_late_ = true;
  lent_.switch_on();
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
    std::vector<Listener> requests;
    {
      std::unique_lock lock(mutex_);
      const LaserState state = status_.state;
      wake_.wait_for(lock, poll_interval(options_, state),
                     [&] { return !requests_.empty() || closing_ || status_.state != state; });
      if (closing_ && requests_.empty()) return;
    }
    const std::scoped_lock link(link_mutex_);
    {
      const std::scoped_lock lock(mutex_);
      requests.swap(requests_);
    }
    if (requests.empty() && may_stay_as_it_is()) continue;
    const LaserStatus outcome = confirm_off();
    for (const Listener& then : requests) {
      if (then) then(outcome);
    }
  }
}

bool LaserGuard::may_stay_as_it_is() {
  const LaserState state = status().state;
  if (state == LaserState::unknown) return false;
  try {
    if (state == LaserState::on) check_longest_on();
    if (holder_) {
      check_holder();
      return true;
    }
    // Someone at the front panel may have switched it on. That is shown, and allowed for the longest-on time.
    const bool on = own_.is_on();
    if (on && state == LaserState::off) on_since_ = std::chrono::steady_clock::now();
    publish({on ? LaserState::on : LaserState::off});
    if (on && on_may_arrive_late_) return false;
    if (on) check_current();
    if (!off_requested()) read_protection();
    return true;
  } catch (const std::exception& error) {
    if (holder_) holder_->halt->request(failure_of(error));
    return false;
  }
}

void LaserGuard::check_longest_on() const {
  if (std::chrono::steady_clock::now() - on_since_ < options_.longest_on) return;
  throw NamedError(
      {"longest_on", fmt::format("the laser was on for laser.longest_on_s = {} s, so it was switched off; "
                                 "take fewer points, sweeps or gains, or raise that setting",
                                 options_.longest_on.count())});
}

// The controller's own limit comes first, but its panel or another client can raise that.
void LaserGuard::check_current() {
  const double current_a = own_.current_a();
  if (current_a <= options_.max_current_a + meter_error_a) return;
  trip(
      fmt::format("{:.4f} A flowed through the laser, over laser.max_current_a = {}; check that nobody else "
                  "is working its controller",
                  current_a, options_.max_current_a));
}

// Gives way between its questions, so that a request to switch off waits for one of them at most.
void LaserGuard::check_holder() {
  check_current();
  if (off_requested()) return;
  const bool on = own_.is_on();
  if (off_requested()) return;
  check_protection(read_protection());
  if (holder_->seen_on && !on) {
    trip("the laser went off in mid-scan; check its interlock, key and front panel");
  }
  holder_->seen_on = on;
  if (off_requested()) return;
  if (!own_.tec_is_on()) trip("the laser's TEC went off in mid-scan; check how the diode sits in its mount");
  if (off_requested()) return;
  const double temperature_c = own_.temperature_c();
  if (std::abs(temperature_c - holder_->temperature_c) <= temperature_window_k) return;
  trip(fmt::format(
      "the laser is at {:.2f} C, over {} K from its setpoint of {} C; check the TEC and its limit",
      temperature_c, temperature_window_k, holder_->temperature_c));
}

LaserProtection LaserGuard::read_protection() {
  const LaserProtection protection = own_.protection();
  const std::scoped_lock lock(mutex_);
  protection_ = protection;
  return protection;
}

LaserStatus LaserGuard::confirm_off() {
  LaserStatus outcome{LaserState::off};
  try {
    own_.switch_off();
  } catch (const std::exception& error) {
    outcome = {LaserState::unknown, error.what()};
  }
  holder_.reset();
  publish(outcome);
  return outcome;
}

bool LaserGuard::off_requested() const {
  const std::scoped_lock lock(mutex_);
  return !requests_.empty();
}

void LaserGuard::publish(const LaserStatus& status) {
  {
    const std::scoped_lock lock(mutex_);
    if (status.state == LaserState::unknown) protection_.reset();
    if (std::exchange(status_, status) == status) return;
    wake_.notify_one();
  }
  if (on_change_) on_change_(status);  // In order, since whoever publishes holds the link.
}

}  // namespace etalon
