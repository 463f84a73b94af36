#include "drivers/scope/scpi_scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "drivers/scope/nonsense.hpp"
#include "drivers/transport/text.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

constexpr double screen_divisions = 8;  // Some scopes show ten; none shows fewer.
constexpr std::array vertical_scales{1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0};
constexpr double widest_step = 2.6;           // From one setting of a 1-2-5 knob to the next.
constexpr double rounding_share = 0.3;        // 0.5 s for 0.4 s, or 1.25 M points for 1 M.
constexpr double least_offset_limit_v = 0.5;  // No scope limits its offset to less.
constexpr double sync_level_tolerance_v = 0.2;
constexpr double level_tolerance_screens = 0.02;
constexpr std::size_t fingerprint_codes = 4096;

constexpr int most_armings = 3;
constexpr double briefest_seen_span_s = 1;  // Less can pass between two polls.
constexpr double arming_allowance_s = 5;

// A sound record covers about the span asked for, though deep memory may reach far beyond the screen. Its
// codes cover about a screen, or several on a scope that sends 12 bits in 16.
constexpr double least_spans_in_record = 0.95;
constexpr double most_spans_in_record = 20;
constexpr double least_screens_in_codes = 0.7;
constexpr double most_screens_in_codes = 8;

/// Every setting of a scope is read back.
Dialect scope_dialect(Dialect dialect) {
  dialect.may_lack_error_report = true;
  return dialect;
}

}  // namespace

ScpiScope::ScpiScope(Transport& transport, Identity identity, const DriverOptions& options,
                     const ScopeTraits& traits)
    : link_(transport, "scope", options, scope_dialect(traits.dialect)),
      identity_(std::move(identity)),
      traits_(traits) {}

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

void ScpiScope::arm_ahead() {
  arm();
  is_armed_ahead_ = true;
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
  edge_ = {};
  trigger_source_ = TriggerSource::none;
  forcing_times_.reset();
  not_before_.reset();
  setup_settings_.clear();
  range_settings_.clear();
  trigger_settings_.clear();
  transfer_prepared_ = false;
  span_s_ = configure(setup, setup_settings_);
}

std::optional<Window> ScpiScope::window(int channel) const {
  const auto found = windows_.find(channel);
  return found == windows_.end() ? std::nullopt : std::optional(found->second);
}

Window ScpiScope::set_window(int channel, const Window& wanted) {
  require_in_use(channel);
  if (!std::isfinite(wanted.span_v()) || wanted.span_v() < 0) {
    throw std::invalid_argument(fmt::format("{} to {} V is not a range", wanted.low_v, wanted.high_v));
  }
  // How far a trace can be moved depends on the scale and the model, so wider scales are tried in turn.
  for (const double step : vertical_scales) {
    const bool widest = step >= traits_.coarsest_scale_v;
    const bool too_fine = step * screen_divisions < wanted.span_v() * (1 - 1e-9);
    if (step < traits_.finest_scale_v || (too_fine && !widest)) continue;
    const Window found = offer_window(channel, step, wanted.centre_v());
    const double scale_v = found.span_v() / screen_divisions;
    const double slack_v = scale_v / 10;
    const bool shows_all = found.low_v <= wanted.low_v + slack_v && found.high_v >= wanted.high_v - slack_v;
    const bool refused = scale_v > widest_step * step;            // This model's finest scale is coarser.
    const bool is_last_resort = widest && scale_v > 0.49 * step;  // Some models end one step lower.
    if ((shows_all && !refused) || is_last_resort) return windows_[channel] = found;
  }
  link_.fail(InstrumentFault::rejected,
             fmt::format("took no range on channel {} that shows {:.4g} to {:.4g} V; "
                         "check that nobody else is working it",
                         channel, wanted.low_v, wanted.high_v));
}

Window ScpiScope::offer_window(int channel, double scale_v, double centre_v) {
  HeldSettings& held = range_settings_.try_emplace(channel, link_).first->second;
  const auto offer = [&](const Setting& setting) {
    const std::optional<double> found = held.offer(setting);
    if (!found) link_.reject_setting(setting.header, setting.value, "no number");
    return *found;
  };
  const RangeCommands commands = range_commands(channel);
  scale_v = offer(number_setting(commands.scale, scale_v, scale_v / 100));
  // A round offset reads back exactly even where replies have three digits.
  const double offset_v = commands.offset_sign * std::round(10 * centre_v / scale_v) * scale_v / 10;
  Setting offset = number_setting(commands.offset, offset_v, scale_v / 20 + std::abs(offset_v) / 200);
  offset.holds = [offset_v, taken = offset.holds](std::string_view reply) {
    const double found_v = parse_scpi_setting(reply).value_or(0);
    const bool at_limit = std::abs(found_v) >= least_offset_limit_v && found_v * (offset_v - found_v) > 0;
    return at_limit || taken(reply);
  };
  centre_v = commands.offset_sign * offer(offset);
  return {centre_v - scale_v * screen_divisions / 2, centre_v + scale_v * screen_divisions / 2};
}

void ScpiScope::set_trigger(const Trigger& trigger) {
  double tolerance_v = sync_level_tolerance_v;
  if (trigger.source == TriggerSource::channel) {
    require_in_use(trigger.channel);
    if (windows_.contains(trigger.channel))
      tolerance_v = level_tolerance_screens * windows_[trigger.channel].span_v();
  }
  if (trigger.source != TriggerSource::none && trigger != edge_) {
    if (trigger.source != edge_.source || trigger.channel != edge_.channel) trigger_settings_.clear();
    configure_trigger(trigger, tolerance_v, trigger_settings_);
    edge_ = trigger;
  }
  trigger_source_ = trigger.source;
  forcing_times_ = trigger.forcing_times;
  if (forcing_times_) forcing_times_->at_s += triggered_at_.count();
  not_before_.reset();
  if (trigger.least_delay_s) not_before_ = link_.clock().now() + Seconds(*trigger.least_delay_s);
}

// A change of set-up may undo anything, and a change of range may move the trigger's level.
void ScpiScope::settle_settings() {
  std::vector<HeldSettings*> groups;
  const bool whole = setup_settings_.in_doubt();
  if (whole) groups.push_back(&setup_settings_);
  for (auto& [channel, held] : range_settings_) {
    if (!whole && !held.in_doubt()) continue;
    groups.push_back(&held);
    if (channel == edge_.channel) trigger_settings_.doubt();
  }
  if (whole) trigger_settings_.doubt();
  if (trigger_source_ != TriggerSource::none && trigger_settings_.in_doubt()) {
    groups.push_back(&trigger_settings_);
  }
  if (!groups.empty() || trigger_settings_.in_doubt()) is_armed_ahead_ = false;
  HeldSettings::settle(groups);
}

void ScpiScope::shoot(double patience_s, const std::stop_token& stop) {
  ++shots_;
  for (int i = 0; i < most_armings; ++i) {
    settle_settings();
    // On a host that stalls, any shot can pass between two polls.
    const bool easily_missed = i > 0 || span_s_ < briefest_seen_span_s;
    const bool is_under_way = std::exchange(is_armed_ahead_, false) && !easily_missed;
    if (!is_under_way && !easily_missed) arm();
    const bool certain = easily_missed && arm_for_certain();
    const Seconds delay = not_before_ ? *not_before_ - link_.clock().now() : Seconds(0);
    link_.clock().sleep(std::max(ShotWatch::poll_interval, delay), stop);
    if (!await_record(certain, patience_s, stop)) continue;
    const bool came_too_soon = is_under_way && not_before_ && !was_forced_;
    // Where a setting is in doubt again, the driver has had to step in during the shot.
    if (!came_too_soon && !setup_settings_.in_doubt()) return;
  }
  link_.fail(
      InstrumentFault::rejected,
      "stays stopped without a new record; check that nobody else is working it, or switch it off and on");
}

bool ScpiScope::arm_for_certain() {
  arm();
  return false;
}

// Returns false if the shot must be taken again.
bool ScpiScope::await_record(bool certain, double patience_s, const std::stop_token& stop) {
  using Verdict = ShotWatch::Verdict;
  ShotWatch watch(Seconds(span_s_), trigger_source_ == TriggerSource::none, proves_records());
  const Seconds limit(2 * span_s_ + patience_s + arming_allowance_s);
  Verdict verdict = Verdict::waiting;
  std::optional<Seconds> forced_at;
  const bool ended = wait_until(link_.clock(), limit, ShotWatch::poll_interval, stop, [&] {
    verdict = watch.see(poll_status());
    if (verdict != Verdict::needs_forcing) return verdict != Verdict::waiting;
    force_when_due(stop);
    forced_at = link_.clock().now();
    return false;
  });
  was_forced_ = forced_at.has_value();
  triggered_at_ = forced_at.value_or(link_.clock().now() - Seconds(span_s_ / 2));
  if (!ended) verdict = watch.last_verdict();
  if (verdict == Verdict::ended_unknown) own_stop_word_ = watch.last().word;
  if (verdict != Verdict::waiting) return verdict != Verdict::unproven || certain;
  if (watch.last().state == ShotState::rolling) {
    link_.fail(InstrumentFault::rejected, "is in roll mode, which ignores the trigger; press its Roll key");
  }
  link_.fail(InstrumentFault::no_trigger,
             fmt::format("did not trigger within {:.0f} s; check that the generator's output is on and that "
                         "its {} reaches the scope",
                         limit.count(), trigger_source_ == TriggerSource::external ? "sync signal" : "ramp"));
}

void ScpiScope::force_when_due(const std::stop_token& stop) {
  if (forcing_times_) {
    const BenchClock& clock = link_.clock();
    clock.sleep(traits_.dialect.pause, stop);  // Or the link's own pause would make the command late.
    clock.sleep(Seconds(forcing_times_->wait_s(clock.now().count())), stop);
  }
  force_trigger();
}

ShotStatus ScpiScope::ask_status(std::string_view query, StateWords words) {
  std::string word = ascii_upper(link_.ask(query));
  const auto* const known = std::ranges::find(words, word, &StateWords::value_type::first);
  if (known != words.end()) return {known->second, std::move(word)};
  if (word.empty() || !is_printable(word) || word.find(',') != std::string::npos) {
    link_.reject_reply(query, word, "a trigger state");
  }
  if (word == own_stop_word_) return {ShotState::stopped, std::move(word)};
  link_.warn(fmt::format("has a trigger state {} that its driver does not know, so shots may take longer",
                         quote_bytes(word)));
  return {ShotState::unknown, std::move(word)};
}

void ScpiScope::await_running() {
  // Polls no faster than during a shot.
  const auto running = [this] {
    if (poll_status().state != ShotState::stopped) return true;
    link_.clock().sleep(ShotWatch::poll_interval);
    return false;
  };
  if (link_.await(running)) return;
  link_.fail(InstrumentFault::rejected,
             "stays stopped when it is told to run; check that nobody else is working it");
}

Record ScpiScope::read(int channel, const std::stop_token& stop) {
  require_in_use(channel);
  if (!transfer_prepared_) {
    HeldSettings transfer_settings(link_);
    prepare_transfer(transfer_settings);
    if (transfer_settings.in_doubt()) HeldSettings::settle({&transfer_settings});
    transfer_prepared_ = true;
  }
  Record record;
  const auto fetch_new = [&] {
    record = fetch(channel, stop);
    return is_new(channel, record);
  };
  if (!link_.await(fetch_new, stop)) {
    link_.fail(InstrumentFault::bad_reply, "gives the record of an earlier shot; switch it off and on");
  }
  check_record(channel, record);
  return record;
}

// Noise makes any two shots differ, unless the trace is flat.
bool ScpiScope::is_new(int channel, const Record& record) {
  Fingerprint print{.shot = shots_};
  const std::size_t step = record.codes.size() / fingerprint_codes + 1;
  for (std::size_t i = 0; i < record.codes.size(); i += step) print.codes.push_back(record.codes[i]);
  const bool flat = std::ranges::adjacent_find(print.codes, std::not_equal_to()) == print.codes.end();
  Fingerprint& last = fingerprints_[channel];
  if (!flat && last.shot != shots_ && last.codes == print.codes) return false;
  last = std::move(print);
  return true;
}

void ScpiScope::check_record(int channel, const Record& record) {
  const double duration_s = record.span_s();
  if (!std::isfinite(duration_s) || duration_s < least_spans_in_record * setup_.span_s ||
      duration_s > most_spans_in_record * span_s_) {
    link_.fail(InstrumentFault::bad_reply,
               fmt::format("gave {} points covering {:.4g} s of a {:.4g} s shot; switch it off and on",
                           record.codes.size(), duration_s, span_s_));
  }
  const double range_v = (record.clip_high_code - record.clip_low_code) * record.volts_per_code;
  const std::optional<Window> screen = window(channel);
  const double screens = screen ? range_v / screen->span_v() : 1;
  if (!std::isfinite(record.volts(range_v) + record.start_s) || range_v <= 0 ||
      screens < least_screens_in_codes || screens > most_screens_in_codes) {
    link_.fail(InstrumentFault::bad_reply,
               fmt::format("scaled channel {} to a range of {:.4g} V, which is not what it was set to; check "
                           "that nobody else is working it",
                           channel, range_v));
  }
  if (const auto nonsense = find_nonsense(record)) {
    link_.fail(InstrumentFault::bad_reply,
               fmt::format("sent samples of channel {} that {}. The link or the driver is at fault, and not "
                           "the signal; please send us the file of `etalon doctor --self-test`",
                           channel, *nonsense));
  }
}

double ScpiScope::set_time_base(const std::string& header, double span_s,
                                std::initializer_list<double> steps) {
  const double least_s = span_s / traits_.divisions * (1 - 1e-9);
  const double decade = std::pow(10.0, std::floor(std::log10(least_s)));
  double found_s = 0;
  for (const double power : {decade, 10 * decade}) {
    for (const double step : steps) {
      const double scale_s = step * power;
      if (scale_s < least_s) continue;
      found_s = setup_settings_.offer(number_setting(header, scale_s, rounding_share * scale_s)).value_or(0);
      if (found_s >= least_s && found_s <= widest_step * scale_s) return found_s * traits_.divisions;
    }
  }
  link_.reject_setting(header, fmt::format("at least {:.3g}", least_s), format_scpi_number(found_s));
}

// The depth is a comfort: a record says how many points it has, and too few or too many are named then.
void ScpiScope::set_depth(const std::string& header, std::vector<std::string> depths, std::size_t points,
                          const std::function<void()>& prepare) {
  const auto points_of = [](std::string_view word) { return parse_scpi_setting(word).value_or(0); };
  const auto enough = std::ranges::lower_bound(depths, static_cast<double>(points), {}, points_of);
  std::reverse(depths.begin(), enough);
  std::ranges::rotate(depths, enough);
  for (const std::string& depth : depths) {
    const auto is_taken = [wanted = points_of(depth)](double found) {
      return found > 0.999 * wanted && found < (1 + rounding_share) * wanted;
    };
    const auto holds = [=](std::string_view reply) { return is_taken(points_of(reply)); };
    if (is_taken(setup_settings_.offer({header, depth, holds, Need::comfort, prepare}).value_or(0))) return;
  }
  link_.warn(
      fmt::format("takes none of the depths that its driver knows for '{}', and is used as it is", header));
}

std::size_t ScpiScope::as_count(std::string_view query, double count) {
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
    if (!error.is_of_reply()) throw;
    link_.greet();  // What was cut off may still come.
    transfer();
  }
}

void ScpiScope::refuse_trigger(std::string_view source) {
  link_.fail(InstrumentFault::unsupported,
             fmt::format("({}) cannot trigger on {}; wire the ramp to a channel and trigger on that",
                         identity_.model, source));
}

}  // namespace etalon
