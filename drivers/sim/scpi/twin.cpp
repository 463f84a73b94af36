#include "drivers/sim/scpi/twin.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace etalon::sim {
namespace {

constexpr int highest_suffix = 4;

/// The value as kept for MINimum or MAXimum.
std::optional<double> end_of_range(const Call& call, const Knob& knob) {
  if (call.is("MINimum")) return knob.factor > 0 ? knob.low : knob.high;
  if (call.is("MAXimum")) return knob.factor > 0 ? knob.high : knob.low;
  return std::nullopt;
}

}  // namespace

Twin::Twin(std::string identity, const Dialect& dialect) : dialect_(dialect), status_(dialect.error_queue) {
  add_common_commands(std::move(identity));
}

void Twin::add_common_commands(std::string identity) {
  query("*IDN", [identity = std::move(identity)](const Call& /*call*/) { return identity; });
  action("*RST", [this] {
    inert_keywords_.clear();
    inert_numbers_.clear();
    reset();
  });
  action("*CLS", [this] { status_.clear(); });
  action("*WAI", [] {});
  action("*OPC", [this] { status_.raise(Status::operation_complete); });
  query("*OPC", [](const Call& /*call*/) { return "1"; });
  query("*TST", [](const Call& /*call*/) { return "0"; });
  query("*ESR", [this](const Call& /*call*/) { return std::to_string(status_.take_events()); });
  for (const auto& [pattern, mask] : {std::pair("*ESE", &event_mask_), std::pair("*SRE", &service_mask_)}) {
    setting(
        pattern, [bits = mask](const Call& call) { *bits = static_cast<int>(call.count(0, 255)); },
        [bits = mask](const Call& /*call*/) { return std::to_string(*bits); });
  }
  query("*STB", [this](const Call& /*call*/) {
    int byte = summary_bits();
    if (status_.errors() > 0) byte |= 0x04;
    if ((status_.events() & event_mask_) != 0) byte |= 0x20;
    if ((byte & service_mask_) != 0) byte |= 0x40;
    return std::to_string(byte);
  });
}

std::optional<Reply> Twin::obey(const Unit& unit) {
  for (std::size_t i = entries_.size(); i-- > 0;) {
    const Entry& entry = entries_[i];
    if (unit.query ? !entry.get : !entry.set) continue;
    const std::optional<int> suffix = entry.pattern.match(unit.header, dialect_.spelling);
    if (!suffix) continue;
    if (unit.arguments.size() > entry.most_arguments) throw Refusal(ErrorCode::parameter_not_allowed);
    const Call call(unit, *suffix, dialect_.spelling);
    if (!unit.query) {
      entry.set(call);
      return std::nullopt;
    }
    std::optional<Reply> reply = entry.get(call);
    if (reply && !unit.header.front().name.starts_with('*')) dress(*reply, entry.pattern, *suffix);
    return reply;
  }
  throw Refusal(ErrorCode::undefined_header);
}

std::string Twin::keyword(std::string_view mnemonic) const {
  std::string word(short_form(mnemonic));
  if (word != mnemonic && mnemonic.back() >= '0' && mnemonic.back() <= '9') word += mnemonic.back();
  return word;
}

std::string Twin::quantity(double value, std::string_view /*unit*/) const {
  return dialect_.number(value + 0.0);
}

void Twin::setting(std::string_view pattern, Set set, Get get, std::size_t most_arguments) {
  entries_.push_back({.pattern = Pattern(pattern),
                      .set = std::move(set),
                      .get = std::move(get),
                      .most_arguments = most_arguments});
}

void Twin::action(std::string_view pattern, std::function<void()> act) {
  setting(pattern, [act = std::move(act)](const Call& /*call*/) { act(); }, nullptr, 0);
}

void Twin::query(std::string_view pattern, Get get) { setting(pattern, nullptr, std::move(get)); }

void Twin::flag(std::string_view pattern, const Place<bool>& place) {
  setting(
      pattern, [place](const Call& call) { place.in(call) = call.flag(); },
      [this, place](const Call& call) { return on_or_off(place.in(call)); });
}

void Twin::knob(std::string_view pattern, std::string_view unit,
                const std::function<Knob(const Call&)>& find) {
  const auto set = [this, unit, find](const Call& call) {
    const Knob knob = find(call);
    if (const std::optional<double> end = end_of_range(call, knob)) {
      knob.value = *end;
    } else {
      turn(knob, call.number(unit));
    }
  };
  const auto get = [this, unit, find](const Call& call) {
    const Knob knob = find(call);
    const std::optional<double> value = call.arguments() == 0 ? knob.value : end_of_range(call, knob);
    if (!value) throw Refusal(ErrorCode::illegal_value);
    return quantity(knob.factor * *value + knob.shift, unit);
  };
  setting(pattern, set, get);
}

void Twin::turn(const Knob& knob, double shown) {
  const double wanted = (shown - knob.shift) / knob.factor;
  const double allowed = std::clamp(wanted, knob.low, knob.high);
  if (std::abs(wanted - allowed) > 1e-9 * std::abs(allowed)) {
    if (dialect_.beyond == Beyond::refuses) throw Refusal(ErrorCode::out_of_range);
    if (dialect_.beyond == Beyond::clamps_and_says_so) status_.report(ErrorCode::out_of_range);
  }
  knob.value = knob.round != nullptr ? knob.round(allowed) : allowed;
}

void Twin::inert(std::string_view pattern, const std::vector<std::string_view>& keywords) {
  Keywords<std::string_view> named;
  for (const std::string_view word : keywords) named.emplace_back(word, word);
  const auto place = [this, pattern, initial = keywords.front()](const Call& call) -> std::string_view& {
    return inert_keywords_.try_emplace({pattern, call.suffix(highest_suffix)}, initial).first->second;
  };
  choice<std::string_view>(pattern, place, named);
}

void Twin::inert(std::string_view pattern, double initial, double low, double high) {
  knob(pattern, {}, [=, this](const Call& call) {
    return Knob{inert_numbers_.try_emplace({pattern, call.suffix(highest_suffix)}, initial).first->second,
                low, high};
  });
}

void Twin::error_queue(bool signed_zero) {
  query("SYSTem:ERRor[:NEXT]", [this, signed_zero](const Call& /*call*/) {
    const ErrorCode code = status_.take_error();
    const int number = static_cast<int>(code);
    return fmt::format(R"({}{},"{}")", signed_zero && number >= 0 ? "+" : "", number, describe(code));
  });
}

}  // namespace etalon::sim
