#include "config/bench_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "config/settings_table.hpp"
#include "synth/files/text_file.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr double controller_limit_a = 1.5;  // Of the largest. Each model has its own, too.
constexpr int most_scope_channels = 4;
constexpr int most_supply_channels = 3;
constexpr std::size_t most_bench_actuators = 32;
constexpr int most_points = 24'000'000;
constexpr std::array<std::string_view, 4> trigger_names{"ramp", "external", "generator", "none"};

int whole_or(const SettingsTable& table, std::string_view key, int low, int high, int fallback) {
  return static_cast<int>(table.integer_within(key, low, high).value_or(fallback));
}

std::string read_resource(const SettingsTable& table, std::string_view alternatives = "") {
  std::string resource = table.text("resource").value_or("");
  if (!resource.empty()) return resource;
  table.refuse("resource", fmt::format("give the VISA resource that 'etalon doctor' lists{}", alternatives));
}

double read_current_a(const SettingsTable& table, std::string_view key, std::string_view what) {
  const double current_a = table.number(key).value_or(0);
  if (current_a > 0 && current_a <= controller_limit_a) return current_a;
  table.refuse(key, fmt::format("give {} in amperes (100 mA is 0.1), above 0 and up to {}; it has no default",
                                what, controller_limit_a));
}

LaserSettings read_laser(const SettingsTable& table) {
  table.allow_only({"resource", "driver", "max_current_a", "current_a", "temperature_c", "longest_on_s"});
  LaserSettings laser{
      .resource = read_resource(table),
      .max_current_a = read_current_a(table, "max_current_a", "the limit on the diode's data sheet"),
      .current_a = read_current_a(table, "current_a", "the current at the middle of the sweep")};
  if (laser.current_a > laser.max_current_a) {
    table.refuse("current_a",
                 fmt::format("that is over laser.max_current_a = {}; lower it, leaving room for the sweep",
                             laser.max_current_a));
  }
  laser.temperature_c = table.number_within("temperature_c", 0, 60).value_or(laser.temperature_c);
  laser.longest_on_s = table.number_within("longest_on_s", 0.1, 1e6).value_or(laser.longest_on_s);
  laser.driver = table.text("driver").value_or("");
  return laser;
}

GeneratorSettings read_generator(const SettingsTable& table) {
  table.allow_only({"resource", "driver", "frequency_hz", "amplitude_vpp", "offset_v", "terminated"});
  GeneratorSettings ramp{
      .resource = read_resource(table, R"(, "scope" for the scope's own, or "manual" for one set by hand)")};
  ramp.frequency_hz = table.number_within("frequency_hz", 0.01, 1000).value_or(ramp.frequency_hz);
  ramp.amplitude_vpp = table.number_within("amplitude_vpp", 0.001, 10).value_or(ramp.amplitude_vpp);
  ramp.offset_v = table.number_within("offset_v", -5, 5).value_or(ramp.offset_v);
  ramp.terminated = table.boolean("terminated").value_or(ramp.terminated);
  ramp.driver = table.text("driver").value_or("");
  if (!ramp.driver.empty() && ramp.resource == generator_by_hand) {
    table.refuse("driver", "a generator set by hand has none; leave it out");
  }
  return ramp;
}

/// The detector and the ramp have first choice of the scope's channels.
void check_channel_free(const SettingsTable& table, std::string_view key, int channel,
                        const ScopeSettings& scope, std::string_view remedy) {
  if (channel != scope.detector_channel && channel != scope.ramp_channel) return;
  table.refuse(key, fmt::format("channel {} is the detector's or the ramp's; {}", channel, remedy));
}

TriggerSetting read_trigger(const SettingsTable& table, bool ramp_wired, std::string_view generator) {
  const std::string name = table.text("trigger").value_or(ramp_wired ? "ramp" : "none");
  const auto* found = std::ranges::find(trigger_names, name);
  if (found == trigger_names.end()) {
    table.refuse("trigger", R"(give "ramp", "external", "generator" or "none")");
  }
  const auto trigger = static_cast<TriggerSetting>(found - trigger_names.begin());
  if (trigger == TriggerSetting::ramp && !ramp_wired) {
    table.refuse("trigger", "the ramp is on no channel; give scope.ramp_channel, or another trigger");
  }
  if (trigger == TriggerSetting::generator && generator != generator_in_scope) {
    table.refuse("trigger", R"(that is for the scope's own generator; for a sync cable give "external")");
  }
  return trigger;
}

ScopeSettings read_scope(const SettingsTable& table, std::string_view generator) {
  table.allow_only({"resource", "driver", "detector_channel", "ramp_channel", "reflected_channel", "trigger",
                    "points", "sweeps", "gains"});
  ScopeSettings scope{.resource = read_resource(table)};
  scope.detector_channel =
      whole_or(table, "detector_channel", 1, most_scope_channels, scope.detector_channel);
  scope.ramp_channel = whole_or(table, "ramp_channel", 0, most_scope_channels, *scope.ramp_channel);
  if (scope.ramp_channel == scope.detector_channel) {
    table.refuse("ramp_channel",
                 fmt::format("channel {} is the detector's; give the ramp another, or 0 for none",
                             scope.detector_channel));
  }
  if (scope.ramp_channel == 0) scope.ramp_channel.reset();
  if (!scope.ramp_channel && generator == generator_by_hand) {
    table.refuse("ramp_channel",
                 "a generator set by hand can be checked only on the scope; tee its ramp into a channel");
  }
  if (const int channel = whole_or(table, "reflected_channel", 0, most_scope_channels, 0); channel != 0) {
    check_channel_free(table, "reflected_channel", channel, scope,
                       "give the reflected light another, or 0 for none");
    scope.reflected_channel = channel;
  }
  scope.trigger = read_trigger(table, scope.ramp_channel.has_value(), generator);
  scope.points =
      static_cast<std::size_t>(whole_or(table, "points", 1000, most_points, static_cast<int>(scope.points)));
  scope.sweeps = whole_or(table, "sweeps", 1, 64, scope.sweeps);
  scope.gains = whole_or(table, "gains", 1, 4, scope.gains);
  scope.driver = table.text("driver").value_or("");
  return scope;
}

ReferenceSettings read_reference(const SettingsTable& table, const ScopeSettings& scope) {
  table.allow_only({"channel", "fsr_hz", "fsr_sigma_hz"});
  ReferenceSettings reference;
  reference.channel = whole_or(table, "channel", 1, most_scope_channels, reference.channel);
  check_channel_free(table, "channel", reference.channel, scope, "give the reference another");
  if (reference.channel == scope.reflected_channel) {
    table.refuse("channel", fmt::format("channel {} is the reflected light's; give the reference another",
                                        reference.channel));
  }
  reference.fsr_hz = table.number("fsr_hz").value_or(0);
  if (reference.fsr_hz < 1e4 || reference.fsr_hz > 1e12) {
    table.refuse("fsr_hz", "give the period of its fringes in hertz (200 MHz is 200e6), from 1e4 to 1e12");
  }
  reference.fsr_sigma_hz = table.number_within("fsr_sigma_hz", 0, reference.fsr_hz / 10).value_or(0);
  return reference;
}

ActuatorSettings read_actuator_output(const SettingsTable& table) {
  const auto channel = table.integer_within("channel", 1, most_supply_channels);
  if (!channel) table.refuse("channel", "give the supply's channel that feeds this actuator");
  return {.resource = read_resource(table), .channel = static_cast<int>(*channel)};
}

double read_load_limit(const SettingsTable& table, std::string_view key, double least, double most) {
  if (const auto limit = table.number_within(key, least, most)) return *limit;
  table.refuse(key, "give the most that the heater or the amplifier's input can bear; it has no default");
}

std::vector<ActuatorSettings> read_actuators(const SettingsTable& file) {
  std::vector<ActuatorSettings> actuators;
  for (const SettingsTable& table : file.tables("actuator")) {
    table.allow_only({"resource", "channel", "kind", "max_voltage_v", "max_current_a"});
    ActuatorSettings actuator = read_actuator_output(table);
    const std::string kind = table.text("kind").value_or("");
    if (kind != "piezo" && kind != "heater") table.refuse("kind", R"(give "piezo" or "heater")");
    actuator.heater = kind == "heater";
    actuator.max_voltage_v = read_load_limit(table, "max_voltage_v", 0.1, 100);
    actuator.max_current_a = read_load_limit(table, "max_current_a", 0.001, 20);
    for (const ActuatorSettings& other : actuators) {
      if (other.resource != actuator.resource || other.channel != actuator.channel) continue;
      table.refuse("channel", "another actuator has this channel of this supply; give each its own");
    }
    if (actuators.size() == most_bench_actuators) {
      table.refuse("resource",
                   fmt::format("a bench has at most {} actuators; leave this one out", most_bench_actuators));
    }
    actuators.push_back(std::move(actuator));
  }
  return actuators;
}

void read_timing(const SettingsTable& table, BenchSettings& settings) {
  table.allow_only({"timeout_s", "speed"});
  settings.timeout_s = table.number_within("timeout_s", 0.01, 30).value_or(settings.timeout_s);
  settings.speed = table.number_within("speed", 0.001, 1e6).value_or(settings.speed);
}

/// For a file that is not TOML as a whole: reads each line by itself, and passes over those that it cannot.
std::optional<std::string> laser_resource_line_by_line(const std::string& text) {
  std::istringstream lines(text);
  bool in_laser = false;
  for (std::string line; std::getline(lines, line);) {
    const std::size_t start = line.find_first_not_of(" \t");
    const bool heading = start != std::string::npos && line[start] == '[';
    try {
      const SettingsTable table = SettingsTable::parse(line + '\n', "");
      if (heading) in_laser = table.has("laser");
      if (in_laser && table.has("resource")) return table.text("resource");
    } catch (const InputError&) {
      in_laser = in_laser && !heading;
    }
  }
  return std::nullopt;
}

template <typename Value>
std::string setting_line(std::string_view key, const Value& value, std::string_view remark) {
  return fmt::format("{:23}  # {}\n", fmt::format("{} = {}", key, value), remark);
}

std::string resource_line(const std::string& resource) {
  return resource.empty() ? "# resource =             # FILL IN: as 'etalon doctor' lists it\n"
                          : fmt::format("resource = {}\n", toml_string(resource));
}

std::string driver_line(const std::string& driver) {
  return driver.empty() ? ""
                        : setting_line("driver", toml_string(driver), "for a model that it does not list");
}

std::string required_line(std::string_view key, double value, std::string_view remark) {
  if (value > 0) return setting_line(key, value, remark);
  return setting_line(fmt::format("# {}", key), "", fmt::format("FILL IN: {}", remark));
}

}  // namespace

BenchSettings load_bench(const std::filesystem::path& path) {
  return parse_bench(read_text_file(path), path.string());
}

BenchSettings parse_bench(std::string_view text, std::string_view origin) {
  const SettingsTable file = SettingsTable::parse(text, origin);
  if (file.has("etalon")) file.refuse("etalon", "this is a design; a bench file begins with [laser]");
  file.allow_only({"laser", "generator", "scope", "reference", "bench", "live_page", "actuator"});
  BenchSettings settings{.laser = read_laser(file.table("laser")),
                         .generator = read_generator(file.table("generator"))};
  settings.scope = read_scope(file.table("scope"), settings.generator.resource);
  if (file.has("reference")) settings.reference = read_reference(file.table("reference"), settings.scope);
  read_timing(file.table("bench"), settings);
  settings.actuators = read_actuators(file);
  if (file.has("live_page")) {
    const SettingsTable page = file.table("live_page");
    page.allow_only({"port"});
    settings.live_page_port = whole_or(page, "port", 0, 65'535, 0);
  }
  return settings;
}

std::string load_laser_resource(const std::filesystem::path& path) {
  const std::string text = read_text_file(path);
  try {
    return read_resource(SettingsTable::parse(text, path.string()).table("laser"));
  } catch (const InputError&) {
    if (auto resource = laser_resource_line_by_line(text)) return *resource;
    throw;
  }
}

std::vector<ActuatorSettings> load_actuator_outputs(const std::filesystem::path& path) {
  const std::string text = read_text_file(path);
  std::vector<ActuatorSettings> outputs;
  if (text.find("actuator") == std::string::npos) return outputs;  // Even if it is not TOML.
  for (const SettingsTable& table : SettingsTable::parse(text, path.string()).tables("actuator")) {
    outputs.push_back(read_actuator_output(table));
  }
  return outputs;
}

std::string format_actuators(const std::vector<ActuatorSettings>& actuators) {
  std::string text;
  for (const ActuatorSettings& actuator : actuators) {
    text += "\n[[actuator]]\n" + resource_line(actuator.resource);
    text += setting_line("channel", actuator.channel, "of that supply");
    text += setting_line("kind", toml_string(actuator.heater ? "heater" : "piezo"), "piezo or heater");
    text += required_line("max_voltage_v", actuator.max_voltage_v, "the most that it can bear");
    text += required_line("max_current_a", actuator.max_current_a, "likewise");
  }
  return text;
}

std::string format_bench(const BenchSettings& settings) {
  const auto& [laser, generator, scope, reference, timeout_s, speed, live_page_port, actuators] = settings;
  std::string text = "[laser]\n" + resource_line(laser.resource) + driver_line(laser.driver);
  text += required_line("max_current_a", laser.max_current_a, "the limit on the diode's data sheet");
  text += required_line("current_a", laser.current_a, "the middle of the sweep");
  text += setting_line("temperature_c", laser.temperature_c, "held by the TEC");
  text += setting_line("longest_on_s", laser.longest_on_s, "a job that takes longer is stopped");

  text += "\n[generator]\n" + resource_line(generator.resource) + driver_line(generator.driver);
  text += setting_line("frequency_hz", generator.frequency_hz, "of the triangle");
  text += setting_line("amplitude_vpp", generator.amplitude_vpp, "0.1 V sweeps 15 mA");
  text += setting_line("offset_v", generator.offset_v, "at the modulation input");
  text += setting_line("terminated", generator.terminated, "whether a 50 ohm terminator is on its cable");

  text += "\n[scope]\n" + resource_line(scope.resource) + driver_line(scope.driver);
  text += setting_line("detector_channel", scope.detector_channel, "the light through the etalon");
  text += setting_line("ramp_channel", scope.ramp_channel.value_or(0), "the generator's ramp; 0 for none");
  if (scope.reflected_channel) {
    text +=
        setting_line("reflected_channel", *scope.reflected_channel, "the light that the etalon sends back");
  }
  text += setting_line("trigger", toml_string(trigger_names.at(static_cast<std::size_t>(scope.trigger))),
                       "ramp, external, generator or none");
  text += setting_line("points", scope.points, "in each record, at least");
  text += setting_line("sweeps", scope.sweeps, "averaged at each gain");
  text += setting_line("gains", scope.gains, "each more shows about 10 dB deeper");

  if (reference) {
    text += "\n[reference]\n" + setting_line("channel", reference->channel, "the interferometer's fringes");
    text += setting_line("fsr_hz", reference->fsr_hz, "their period");
    text += setting_line("fsr_sigma_hz", reference->fsr_sigma_hz, "its standard uncertainty");
  }
  text += "\n[bench]\n" + setting_line("timeout_s", timeout_s, "for each exchange with an instrument");
  if (speed != 1) text += setting_line("speed", speed, "of a simulated bench only");
  if (live_page_port) {
    text += "\n[live_page]\n" + setting_line("port", *live_page_port, "0 takes any free one");
  }
  return text + format_actuators(actuators);
}

}  // namespace etalon
