#include "daemon/bench/open_bench.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <thread>

#include "drivers/connect/open_transport.hpp"
#include "drivers/transport/wire_log.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// A daemon that has just been killed may hold the device for a moment longer.
constexpr Seconds safe_off_patience{2};

std::unique_ptr<Transport> open_link(std::string_view instrument, const std::string& resource) {
  try {
    return open_transport(resource, instrument == "laser" ? FirstReply::urgent : FirstReply::may_be_slow);
  } catch (const std::invalid_argument& error) {
    throw InputError(fmt::format("{}.resource: {}", instrument, error.what()));
  }
}

SupplyLinks open_supplies(const std::vector<ActuatorSettings>& actuators) {
  SupplyLinks links;
  for (const ActuatorSettings& actuator : actuators) {
    if (!links.contains(actuator.resource))
      links[actuator.resource] = open_link("actuator", actuator.resource);
  }
  return links;
}

std::optional<Failure> switch_off_actuators_of(const std::filesystem::path& bench_file, std::size_t& count) {
  try {
    const std::vector<ActuatorSettings> outputs = load_actuator_outputs(bench_file);
    count = outputs.size();
    return switch_off_outputs(outputs);
  } catch (const InputError& error) {
    return Failure{
        "actuators_unknown",
        fmt::format("{}. The actuators were NOT switched off: do so at their supplies", error.what())};
  }
}

std::unique_ptr<Transport> open_laser_alone(const std::filesystem::path& bench_file,
                                            const std::optional<std::filesystem::path>& wire_log) {
  std::optional<WireLog> log;
  try {
    if (wire_log) log.emplace(*wire_log);
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "etalond: going on without a wire log: {}\n", error.what());
  }
  try {
    std::unique_ptr<Transport> link = open_link("laser", load_laser_resource(bench_file));
    return log ? log->record("laser", std::move(link)) : std::move(link);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}. The laser was NOT switched off: turn its key switch", error.what()));
  }
}

}  // namespace

BenchLinks open_links(const BenchSettings& settings) {
  const std::string& generator = settings.generator.resource;
  if (generator == settings.scope.resource) {
    throw InputError(fmt::format(
        R"(generator.resource = "{}" is the scope's; for its own generator give "scope")", generator));
  }
  if (settings.laser.resource == generator || settings.laser.resource == settings.scope.resource) {
    throw InputError(
        fmt::format(R"(laser.resource = "{}" is given for another instrument too; give each its own)",
                    settings.laser.resource));
  }
  for (const ActuatorSettings& actuator : settings.actuators) {
    const std::string& supply = actuator.resource;
    if (supply != settings.laser.resource && supply != generator && supply != settings.scope.resource)
      continue;
    throw InputError(
        fmt::format(R"(actuator.resource = "{}" is another instrument's; give the supply's)", supply));
  }
  return {open_link("laser", settings.laser.resource),
          has_own_link(generator) ? open_link("generator", generator) : nullptr,
          open_link("scope", settings.scope.resource), open_supplies(settings.actuators)};
}

BenchLinks recorded(BenchLinks links, const std::optional<std::filesystem::path>& wire_log) {
  if (!wire_log) return links;
  const WireLog log(*wire_log);
  const auto record = [&log](const char* instrument, std::unique_ptr<Transport>& link) {
    if (link) link = log.record(instrument, std::move(link));
  };
  record("laser", links.laser);
  record("generator", links.generator);
  record("scope", links.scope);
  for (auto& [resource, link] : links.supplies) record("supply", link);
  return links;
}

std::optional<Failure> switch_off_outputs(const std::vector<ActuatorSettings>& outputs) {
  return Actuators(outputs, open_supplies(outputs), {}).switch_off();
}

std::size_t safe_off(const std::filesystem::path& bench_file,
                     const std::optional<std::filesystem::path>& wire_log) {
  const GuardOptions options;
  const auto give_up = std::chrono::steady_clock::now() + safe_off_patience;
  LaserGuard guard(open_laser_alone(bench_file, wire_log), options);
  LaserStatus laser = guard.first_outcome();
  while (laser.state != LaserState::off && std::chrono::steady_clock::now() < give_up) {
    std::this_thread::sleep_for(options.retry_while_unknown / 2);
    laser = guard.switch_off();
  }
  std::size_t actuators = 0;
  const std::optional<Failure> left_on = switch_off_actuators_of(bench_file, actuators);
  if (laser.state != LaserState::off) throw NamedError(unknown_laser(laser));
  if (left_on) throw NamedError({left_on->name, "the laser is off, but " + left_on->message});
  return actuators;
}

}  // namespace etalon
