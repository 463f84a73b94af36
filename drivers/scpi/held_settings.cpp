#include "drivers/scpi/held_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

constexpr int most_times_undone = 3;
constexpr int tries_to_read = 2;  // A busy instrument may drop one query.

/// Some firmware answers a query that it does not know with "command error".
bool is_an_answer(std::string_view reply) {
  return is_printable(reply) && ascii_upper(reply).find("ERROR") == std::string::npos;
}

ReplyTest is_number_near(double value, double tolerance) {
  return [=](std::string_view reply) {
    const auto found = parse_scpi_setting(reply);
    return found && std::abs(*found - value) <= tolerance;
  };
}

/// Wide enough for a reply of three digits.
ReplyTest is_about(double value) { return is_number_near(value, 0.005 * std::abs(value) + 1e-9); }

}  // namespace

Setting word_setting(std::string header, std::string word, Need need) {
  ReplyTest holds = [word](std::string_view reply) { return is_scpi_word(reply, word); };
  return {std::move(header), std::move(word), std::move(holds), need};
}

Setting number_setting(std::string header, double value, double tolerance, Need need) {
  return {std::move(header), format_scpi_number(value), is_number_near(value, tolerance), need};
}

bool HeldSettings::ensure(std::string header, std::string word, Need need) {
  return ensure(word_setting(std::move(header), std::move(word), need));
}

bool HeldSettings::ensure(Setting setting) {
  bool in_force = false;
  if (!survives([&] { in_force = establish(setting); }) || !in_force) return false;
  keep(std::move(setting));
  return true;
}

bool HeldSettings::establish(const Setting& setting) {
  if (setting.need == Need::required || link_->support(setting.query()) == Support::present) {
    return holds_already(setting) || apply(setting);
  }
  // A query that the model lacks would cost a timeout, while the command only leaves an error.
  link_->forget_errors();
  send(setting);
  if (link_->take_errors().empty()) return await(setting);
  if (setting.need == Need::comfort) {
    link_->warn(fmt::format("refuses '{}', and is used without it", setting.command()));
  }
  return false;
}

std::optional<double> HeldSettings::offer(Setting setting) {
  const Need need = std::exchange(setting.need, Need::required);
  if (!holds_already({setting.header, setting.value, is_about(parse_scpi_setting(setting.value).value())})) {
    send(setting);
    last_reply_ = *read(setting);
    if (!setting.holds(last_reply_) && link_->take_errors().empty()) {
      last_reply_ = link_->await_reply(setting.query(), setting.holds, setting.command());
    }
  }
  const std::optional<double> found = parse_scpi_setting(last_reply_);
  if (!found) return std::nullopt;
  setting.holds = is_about(*found);
  if (!setting.holds(setting.value)) setting.value = format_scpi_number(*found);
  setting.need = need;
  keep(std::move(setting));
  return found;
}

void HeldSettings::hold(Setting setting) {
  in_doubt_ = true;
  keep(std::move(setting));
}

bool HeldSettings::apply(const Setting& setting) {
  send(setting);
  return await(setting);
}

const std::string& HeldSettings::reply(std::string_view header, std::string_view part) const {
  const auto held = std::ranges::find_if(
      held_, [&](const Held& each) { return each.setting.header == header && each.setting.part == part; });
  if (held == held_.end()) throw std::logic_error(fmt::format("{} is not held", header));
  return held->reply;
}

void HeldSettings::clear() {
  held_.clear();
  in_doubt_ = false;
}

bool HeldSettings::settle(const std::vector<HeldSettings*>& groups) {
  bool failed = false;
  for (bool all_held = false; !all_held;) {
    all_held = true;
    for (HeldSettings* group : groups) all_held = group->restore_all(failed) && all_held;
  }
  for (HeldSettings* group : groups) {
    group->in_doubt_ = false;
    for (Held& held : group->held_) held.times_undone = 0;
  }
  return !failed;
}

// Returns whether all were found in force. Those that are given up are held no longer.
bool HeldSettings::restore_all(bool& failed) {
  bool all_held = true;
  for (auto held = held_.begin(); held != held_.end();) {
    const int times_undone = held->times_undone;
    bool kept = false;
    failed = !survives([&] { kept = restore(*held); }) || failed;
    all_held = all_held && held->times_undone == times_undone;
    held = kept ? std::next(held) : held_.erase(held);
  }
  return all_held;
}

bool HeldSettings::restore(Held& held) {
  const Setting& setting = held.setting;
  const std::optional<std::string> reply = read(setting);
  if (!reply) return false;
  held.reply = *reply;
  if (setting.holds(*reply)) return true;
  // Of two settings that undo each other, one of comfort gives way before the other fails.
  ++held.times_undone;
  if (setting.need == Need::comfort && held.times_undone >= most_times_undone - 1) {
    link_->warn(fmt::format("changes '{}' to {} for the sake of another setting, and is used so",
                            setting.command(), quote_bytes(*reply)));
    return false;
  }
  if (held.times_undone > most_times_undone) {
    link_->fail(InstrumentFault::rejected,
                fmt::format("keeps changing '{}' to {}; check that nobody else is working it, and that this "
                            "model allows that value beside the others",
                            setting.command(), quote_bytes(*reply)));
  }
  return apply(setting);
}

HeldSettings::Held* HeldSettings::find(const Setting& setting) {
  const auto held = std::ranges::find_if(held_, [&](const Held& each) {
    return each.setting.header == setting.header && each.setting.part == setting.part;
  });
  return held == held_.end() ? nullptr : &*held;
}

void HeldSettings::keep(Setting setting) {
  Held* const known = find(setting);
  (known != nullptr ? *known : held_.emplace_back()) = {std::move(setting), last_reply_};
}

bool HeldSettings::holds_already(const Setting& setting) {
  const Held* const held = find(setting);
  if (held != nullptr && (held->setting.value != setting.value || !setting.holds(held->reply))) return false;
  last_reply_ = held != nullptr && !in_doubt_ ? held->reply : read(setting).value_or("");
  return setting.holds(last_reply_);
}

std::optional<std::string> HeldSettings::read(const Setting& setting) {
  const std::string query = setting.query();
  if (setting.need != Need::required) {
    return link_->ask_if_known(query, is_an_answer, "that setting is not read back");
  }
  for (int i = 0; i < tries_to_read; ++i) {
    try {
      return link_->ask(query);
    } catch (const InstrumentError& error) {
      if (error.fault() != InstrumentFault::timeout) throw;
    }
    link_->greet();  // Throws if it is the link that has failed.
  }
  link_->fail(InstrumentFault::unsupported,
              fmt::format("does not answer '{}', though its link works; this model or firmware may need "
                          "another driver, so please send us the file of `etalon doctor --self-test`",
                          query));
}

void HeldSettings::send(const Setting& setting) {
  in_doubt_ = true;
  if (setting.prepare) setting.prepare();
  link_->send(setting.command());
}

// An error alone proves nothing, since some firmware queues one for a setting that it takes.
bool HeldSettings::await(const Setting& setting) {
  const std::optional<std::string> first = read(setting);
  last_reply_ = first.value_or("");
  if (!first || setting.holds(last_reply_)) return true;
  const std::vector<QueuedError> errors = link_->take_errors();
  last_reply_ = link_->await_reply(setting.query(), setting.holds, setting.command());
  if (setting.holds(last_reply_)) return true;
  if (setting.need == Need::comfort) {
    link_->give_up(setting.query(), fmt::format("ignores '{}', and is used without it", setting.command()));
    return false;
  }
  if (!errors.empty()) link_->report_errors(setting.command(), errors);
  link_->reject_setting(setting.header, setting.value, last_reply_);
}

bool HeldSettings::survives(const std::function<void()>& step) const {
  try {
    step();
    return true;
  } catch (const InstrumentError& error) {
    const bool of_the_setting =
        error.fault() == InstrumentFault::rejected || error.fault() == InstrumentFault::unsupported;
    if (!of_the_setting || !link_->options().on_failed_setting) throw;
    link_->options().on_failed_setting(error);
    return false;
  }
}

}  // namespace etalon
