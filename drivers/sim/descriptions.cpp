#include "drivers/sim/descriptions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "drivers/sim/scpi/syntax.hpp"
#include "drivers/transport/text.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

template <typename T>
using Named = std::pair<std::string_view, T>;

template <typename T, std::size_t N>
T look_up(std::string_view what, std::string_view name, const std::array<Named<T>, N>& table) {
  std::string names;
  for (const auto& [known, value] : table) {
    if (ascii_upper(known) == ascii_upper(name)) return value;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", known);
  }
  throw InputError(fmt::format("there is no {} '{}'; choose one of {}", what, name, names));
}

/// "key=value", or a key alone.
std::pair<std::string_view, std::string_view> key_and_value(std::string_view text) {
  const std::size_t sign = std::min(text.find('='), text.size());
  return {text.substr(0, sign), text.substr(std::min(sign + 1, text.size()))};
}

Role parse_role(std::string_view text) {
  return look_up("instrument", text,
                 std::to_array<Named<Role>>({{"laser", Role::laser},
                                             {"generator", Role::generator},
                                             {"scope", Role::scope},
                                             {"supply", Role::supply},
                                             {"second-supply", Role::second_supply}}));
}

std::uint64_t parse_exchanges(std::string_view text) {
  const double count = parse_number(text);
  if (count >= 0 && count <= 1e15 && count == std::floor(count)) return static_cast<std::uint64_t>(count);
  throw InputError(fmt::format("{} is no count of exchanges; give a whole number from 0", text));
}

std::chrono::milliseconds parse_delay(std::string_view text) {
  const double delay_s = parse_quantity(text, "s");
  if (delay_s >= 0 && delay_s <= 3600) return std::chrono::milliseconds(std::llround(delay_s * 1000));
  throw InputError(fmt::format("{} is out of range; give from 0 to 3600s", text));
}

/// A key alone means yes.
bool parse_switch(std::string_view text) { return text.empty() || parse_number(text) != 0; }

template <typename Target, std::size_t N>
void apply_setting(std::string_view what, std::string_view text, Target& target,
                   const std::array<Named<void (*)(Target&, std::string_view)>, N>& table) {
  const auto [key, value] = key_and_value(text);
  const auto set = look_up(what, key, table);
  try {
    set(target, value);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", key, error.what()));
  }
}

}  // namespace

FaultKind parse_fault_kind(std::string_view text) {
  return look_up("fault", text,
                 std::to_array<Named<FaultKind>>({{"silence", FaultKind::silence},
                                                  {"late-reply", FaultKind::late_reply},
                                                  {"cut-reply", FaultKind::cut_reply},
                                                  {"garbled-reply", FaultKind::garbled_reply},
                                                  {"dropped-link", FaultKind::dropped_link},
                                                  {"interlock-open", FaultKind::interlock_open},
                                                  {"key-locked", FaultKind::key_locked},
                                                  {"overheated", FaultKind::overheated},
                                                  {"no-trigger", FaultKind::no_trigger}}));
}

Fault parse_fault(std::string_view text) {
  using Text = std::string_view;
  static const auto options = std::to_array<Named<void (*)(Fault&, Text)>>(
      {{"on", [](Fault& fault, Text value) { fault.instrument = parse_role(value); }},
       {"after", [](Fault& fault, Text value) { fault.after_exchanges = parse_exchanges(value); }},
       {"delay", [](Fault& fault, Text value) { fault.delay = parse_delay(value); }},
       {"lasting", [](Fault& fault, Text value) { fault.lasting = parse_switch(value); }}});
  const std::vector<Text> words = split(text, ',');
  Fault fault{.kind = parse_fault_kind(words.front())};
  for (const Text word : std::span(words).subspan(1)) {
    apply_setting("option of a fault", word, fault, options);
  }
  return fault;
}

std::optional<ActuatorKind> parse_actuators(const std::optional<std::string>& text) {
  if (!text) return std::nullopt;
  return look_up(
      "kind of actuator", *text,
      std::to_array<Named<ActuatorKind>>({{"piezo", ActuatorKind::piezo}, {"heater", ActuatorKind::heater}}));
}

void parse_troubles(std::string_view text, Troubles& troubles) {
  using Text = std::string_view;
  static const auto kinds = std::to_array<Named<void (*)(Troubles&, Text)>>(
      {{"drift", [](Troubles& all, Text value) { all.drift_rad_per_s = parse_number(value); }},
       {"hum", [](Troubles& all, Text value) { all.hum = parse_number(value); }},
       {"offset", [](Troubles& all, Text value) { all.offset = parse_number(value); }},
       {"mode-hop", [](Troubles& all, Text value) { all.mode_hop_hz = parse_quantity(value, "Hz"); }},
       {"splitting", [](Troubles& all, Text value) { all.splitting_rad = parse_number(value); }},
       {"clipping", [](Troubles& all, Text value) { all.clipping = parse_number(value); }},
       {"no-light", [](Troubles& all, Text value) { all.no_light = parse_switch(value); }},
       {"none", [](Troubles& all, Text /*value*/) { all = {}; }}});
  for (const Text word : split(text, ',')) apply_setting("trouble", word, troubles, kinds);
}

}  // namespace etalon::sim
