#include "drivers/scope/scpi_scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

constexpr double screen_divisions = 8;  // Some scopes show ten; none shows fewer.
constexpr std::array vertical_scales{1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0};
constexpr double most_points = 128e6;

}  // namespace

ScpiScope::ScpiScope(Transport& transport, Identity identity, const DriverOptions& options,
                     const ScopeTraits& traits)
    : link_(transport, "scope", options, traits.dialect), identity_(std::move(identity)), traits_(traits) {}

// Every maker ends the model's number with it: DS1054Z, DHO802, DSO-X 2024A, MSO58, SDS1104X-E.
int ScpiScope::channel_count() const {
  constexpr std::string_view digits = "0123456789";
  const std::string_view model = identity_.model;
  const std::string_view number =
      model.substr(0, model.find_first_not_of(digits, model.find_first_of(digits)));
  if (number.ends_with('2')) return 2;
  if (number.ends_with('6')) return 6;
  return number.ends_with('8') ? 8 : 4;
}

bool ScpiScope::uses(int channel) const { return std::ranges::count(setup_.channels, channel) > 0; }

void ScpiScope::require_in_use(int channel) const {
  if (!uses(channel)) {
    throw std::invalid_argument(fmt::format("channel {} of the scope was not set up", channel));
  }
}

void ScpiScope::set_up(const ShotSetup& setup) {
  if (setup.channels.empty() || !std::isfinite(setup.span_s) || setup.span_s <= 0) {
    throw std::invalid_argument("a shot needs at least one channel and a positive span");
  }
  for (const int channel : setup.channels) {
    if (channel >= 1 && channel <= channel_count()) continue;
    throw std::invalid_argument(fmt::format("the {} has no channel {}; choose from 1 to {} in the bench file",
                                            identity_.model, channel, channel_count()));
  }
  setup_ = setup;
  windows_.clear();
  trigger_source_ = TriggerSource::none;
  span_s_ = configure(setup);
}

Window ScpiScope::set_window(int channel, const Window& wanted) {
  require_in_use(channel);
  if (!std::isfinite(wanted.span_v()) || wanted.span_v() < 0) {
    throw std::invalid_argument(fmt::format("{} to {} V is not a range", wanted.low_v, wanted.high_v));
  }
  // How far a trace can be moved depends on the scale and the model, so wider scales are tried in turn.
  for (const double step : vertical_scales) {
    const bool widest = step == vertical_scales.back();
    if (step * screen_divisions < wanted.span_v() * (1 - 1e-9) && !widest) continue;
    const double scale = offer_scale(channel, step);
    if (scale > 2.6 * step && !widest) continue;  // Refused: this model's finest scale is coarser.
    // A round offset reads back exactly even where replies have three digits.
    const double centre_v = offer_centre(channel, std::round(10 * wanted.centre_v() / scale) * scale / 10);
    const Window found{centre_v - scale * screen_divisions / 2, centre_v + scale * screen_divisions / 2};
    const double slack_v = scale / 10;
    const bool shows_all = found.low_v <= wanted.low_v + slack_v && found.high_v >= wanted.high_v - slack_v;
    if (shows_all || (widest && scale >= 5)) return windows_[channel] = found;
  }
  link_.fail(
      InstrumentFault::rejected,
      fmt::format(
          "took no range on channel {} that shows {:.4g} to {:.4g} V; check that nobody else is working it",
          channel, wanted.low_v, wanted.high_v));
}

void ScpiScope::set_trigger(const Trigger& trigger) {
  double tolerance_v = 0.2;
  if (trigger.source == TriggerSource::channel) {
    require_in_use(trigger.channel);
    if (windows_.contains(trigger.channel)) tolerance_v = windows_[trigger.channel].span_v() / 50;
  }
  if (trigger.source != TriggerSource::none) configure_trigger(trigger, tolerance_v);
  trigger_source_ = trigger.source;
}

void ScpiScope::shoot(double patience_s, const std::stop_token& stop) {
  for (int i = 0; i < 3; ++i) {
    // A brief shot can pass between two polls, and so can any shot on a host that stalls.
    const bool easily_missed = i > 0 || span_s_ < 1;
    if (!easily_missed) arm();
    const bool certain = easily_missed && arm_for_certain();
    link_.clock().sleep(poll_interval, stop);
    if (!await_record(certain, patience_s, stop)) continue;
    link_.forget_errors();  // A forced trigger that came just too late may have left one.
    return;
  }
  link_.fail(
      InstrumentFault::rejected,
      "stays stopped without a new record; check that nobody else is working it, or switch it off and on");
}

bool ScpiScope::arm_for_certain() {
  arm();
  return false;
}

// A scope that only ever says "stopped" may not have started, or may have been through its whole shot unseen.
// Unless it was armed for certain the two look alike, so this returns false and the shot is taken again.
bool ScpiScope::await_record(bool certain, double patience_s, const std::stop_token& stop) {
  constexpr int polls_to_start = 20;
  const bool forced = trigger_source_ == TriggerSource::none;
  bool started = false;
  bool seen_armed = false;
  bool fresh = false;
  int stopped_polls = 0;
  Seconds waited{0};
  const Seconds limit(2 * span_s_ + patience_s + 5);
  const bool ended = wait_until(link_.clock(), limit, poll_interval, stop, [&] {
    const ShotState state = poll_state();
    waited += poll_interval;
    if (state == ShotState::running || state == ShotState::armed) {
      started = true;
      stopped_polls = 0;
      seen_armed = seen_armed || state == ShotState::armed;
      const bool overdue =
          !seen_armed && waited.count() > span_s_;  // Not every model shows that it is armed.
      if (forced && (state == ShotState::armed || overdue)) force_trigger();
      return false;
    }
    ++stopped_polls;
    const bool needs_proof = traits_.proves_records && !forced;
    fresh = state == ShotState::complete || (started && !needs_proof && stopped_polls >= 2);
    return fresh || stopped_polls >= polls_to_start;
  });
  if (ended) return fresh || certain;
  link_.fail(InstrumentFault::no_trigger,
             fmt::format("did not trigger within {:.0f} s; check that the generator's output is on and that "
                         "its {} reaches the scope",
                         limit.count(), trigger_source_ == TriggerSource::external ? "sync signal" : "ramp"));
}

Record ScpiScope::read(int channel, const std::stop_token& stop) {
  require_in_use(channel);
  Record record = fetch(channel, stop);
  const double duration_s = static_cast<double>(record.codes.size()) * record.interval_s;
  if (!std::isfinite(duration_s) || duration_s < 0.95 * setup_.span_s || duration_s > 20 * span_s_) {
    link_.fail(InstrumentFault::bad_reply,
               fmt::format("gave {} points covering {:.4g} s of a {:.4g} s shot; switch it off and on",
                           record.codes.size(), duration_s, span_s_));
  }
  const double range_v = (record.clip_high_code - record.clip_low_code) * record.volts_per_code;
  const auto window = windows_.find(channel);
  const double screens = window == windows_.end() ? 1 : range_v / window->second.span_v();
  if (!std::isfinite(record.volts(range_v) + record.start_s) || range_v <= 0 || screens < 0.7 ||
      screens > 8) {
    link_.fail(InstrumentFault::bad_reply,
               fmt::format("scaled channel {} to a range of {:.4g} V, which is not what it was set to; check "
                           "that nobody else is working it",
                           channel, range_v));
  }
  return record;
}

double ScpiScope::set_time_base(std::string_view header, double span_s, std::initializer_list<double> steps) {
  const double least_s = span_s / traits_.divisions * (1 - 1e-9);
  const double decade = std::pow(10.0, std::floor(std::log10(least_s)));
  double found_s = 0;
  for (const double power : {decade, 10 * decade}) {
    for (const double step : steps) {
      if (step * power < least_s) continue;
      found_s = link_.offer(header, step * power);
      if (found_s >= least_s && found_s <= 2.6 * step * power) return found_s * traits_.divisions;
    }
  }
  link_.reject_setting(header, fmt::format("at least {:.3g}", least_s), format_scpi_number(found_s));
}

void ScpiScope::set_depth(std::string_view header, std::span<const Depth> depths, std::size_t points) {
  std::vector<Depth> order(depths.begin(), depths.end());
  const auto enough = std::ranges::lower_bound(order, points, {}, &Depth::points);
  std::reverse(order.begin(), enough);
  std::ranges::rotate(order, enough);
  std::string reply;
  for (const Depth& depth : order) {
    link_.attempt(fmt::format("{} {}", header, depth.word));
    reply = link_.ask(fmt::format("{}?", header));
    const double ratio = parse_scpi_quantity(reply, "").value_or(0) / static_cast<double>(depth.points);
    if (ratio > 0.999 && ratio < 1.3) return;  // Tektronix's 2000 series holds 1.25 M for 1 M.
  }
  link_.reject_setting(header, order.front().word, reply);
}

std::size_t ScpiScope::ask_count(std::string_view query) {
  const double count = link_.ask_number_twice(query);
  if (count < 2 || count > most_points || std::abs(count - std::round(count)) > 1e-3) {
    link_.reject_reply(query, format_scpi_number(count), "a number of points");
  }
  return static_cast<std::size_t>(std::llround(count));
}

void ScpiScope::append_block(Record& record, CodeFormat format, std::string_view query, std::size_t count) {
  const std::size_t size = count * bytes_per_code(format);
  const std::string reply = link_.ask_block(query, size);
  const std::string_view bytes = *parse_scpi_block(reply);
  if (bytes.size() != size) link_.reject_reply(query, reply, fmt::format("{} bytes", size));
  append_codes(record, format, bytes);
}

void ScpiScope::with_retry(const std::function<void()>& transfer) {
  try {
    transfer();
  } catch (const InstrumentError& error) {
    if (error.fault() != InstrumentFault::timeout && error.fault() != InstrumentFault::bad_reply) throw;
    transfer();
  }
}

void ScpiScope::refuse_trigger(std::string_view source) {
  link_.fail(InstrumentFault::unsupported,
             fmt::format("({}) cannot trigger on {}; wire the ramp to a channel and trigger on that",
                         identity_.model, source));
}

}  // namespace etalon
