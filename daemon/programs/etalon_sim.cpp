// etalon-sim: the simulated bench as a process of its own, for any SCPI client.
#include <fmt/format.h>

#include <csignal>
#include <cstdio>
#include <limits>
#include <list>
#include <optional>

#include "config/bench_file.hpp"
#include "config/design_file.hpp"
#include "daemon/command/command.hpp"
#include "daemon/simulation/simulated_bench.hpp"
#include "drivers/sim/descriptions.hpp"
#include "drivers/sim/tcp_server.hpp"
#include "synth/files/whole_file.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// Runs `use` on each value of an option that repeats, and names the option in what goes wrong.
void for_each_value(const Arguments& arguments, std::string_view option,
                    const std::function<void(const std::string&)>& use) {
  for (const std::string& text : arguments.texts(option)) {
    try {
      use(text);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{} {}: {}", option, text, error.what()));
    }
  }
}

sim::Bench make_bench(const Arguments& arguments) {
  sim::BenchOptions options;
  if (const auto path = arguments.text("DESIGN")) {
    const Design built = load_design(*path);
    options.etalon = built.etalon;
    options.fibre = built.fibre;
  }
  if (arguments.has("--realistic")) options.real_light = sim::RealLight::all();
  options.seed =
      static_cast<std::uint64_t>(*arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()));
  options.speed = *arguments.number("--speed");
  options.laser = *arguments.text("--laser");
  options.scope = *arguments.text("--scope");
  options.generator = *arguments.text("--generator");
  options.reference = arguments.has("--reference");
  options.reflected = arguments.has("--reflected");
  options.actuators = sim::parse_actuators(arguments.text("--actuators"));
  options.supply = *arguments.text("--supply");
  options.detector_load_ohm = *arguments.number("--detector-load");
  for_each_value(arguments, "--trouble",
                 [&](const std::string& text) { sim::parse_troubles(text, options.troubles); });
  sim::Bench bench(options);
  for_each_value(arguments, "--fault",
                 [&](const std::string& text) { bench.inject(sim::parse_fault(text)); });
  return bench;
}

std::string resource_of(const sim::TcpServer& server) {
  return fmt::format("TCPIP0::127.0.0.1::{}::SOCKET", server.port());
}

/// To be called before any thread starts, so that all of them inherit the mask.
sigset_t block_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, number);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

ExitStatus simulate(const Arguments& arguments) {
  const sim::Bench bench = make_bench(arguments);
  const sigset_t stop_signals = block_stop_signals();
  BenchSettings settings = simulated_settings(bench.options());

  const sim::TcpServer laser(bench, sim::Role::laser);
  const sim::TcpServer scope(bench, sim::Role::scope);
  settings.laser.resource = resource_of(laser);
  settings.scope.resource = resource_of(scope);
  std::optional<sim::TcpServer> generator;
  std::string generator_port =
      settings.generator.resource == generator_in_scope ? std::to_string(scope.port()) : "null";
  if (bench.has_link(sim::Role::generator)) {
    settings.generator.resource = resource_of(generator.emplace(bench, sim::Role::generator));
    generator_port = std::to_string(generator->port());
  }

  std::list<sim::TcpServer> supplies;
  std::vector<int> supply_ports;
  for (const auto& [name, role] : simulated_supplies) {
    if (!bench.has_link(role)) continue;
    supply_ports.push_back(supplies.emplace_back(bench, role).port());
    for (ActuatorSettings& actuator : settings.actuators) {
      if (actuator.resource == name) actuator.resource = resource_of(supplies.back());
    }
  }

  if (const auto path = arguments.text("--write-config")) write_whole_file(*path, format_bench(settings));
  fmt::print("{{\"laser\": {}, \"generator\": {}, \"scope\": {}{}}}\n", laser.port(), generator_port,
             scope.port(),
             supplies.empty() ? "" : fmt::format(", \"supplies\": [{}]", fmt::join(supply_ports, ", ")));
  if (std::fflush(stdout) != 0) {
    throw std::runtime_error("cannot write to standard output; check where it goes");
  }
  int received = 0;
  sigwait(&stop_signals, &received);
  return ExitStatus::done;
}

std::vector<Option> simulator_options() {
  const sim::BenchOptions usual;
  return {
      {.name = "DESIGN", .help = "The etalon as built (default: 90.23 and 65.81 cm)"},
      {.name = "--write-config", .value = "BENCH.toml", .help = "Write a bench file for etalond"},
      {.name = "--laser",
       .value = "MODEL",
       .help = fmt::format("One of {}", fmt::join(sim::laser_names(), ", ")),
       .fallback = usual.laser},
      {.name = "--scope",
       .value = "FAMILY",
       .help = fmt::format("One of {}", fmt::join(sim::scope_names(), ", ")),
       .fallback = usual.scope},
      {.name = "--generator",
       .value = "FAMILY",
       .help = fmt::format("One of {}", fmt::join(sim::generator_names(), ", ")),
       .fallback = usual.generator},
      {.name = "--reference", .help = "Wire a reference interferometer of 200 MHz to channel 3"},
      {.name = "--reflected", .help = "Wire a detector of the reflected light to channel 4"},
      {.name = "--actuators", .value = "KIND", .help = "Put a piezo or a heater on every cavity"},
      {.name = "--supply",
       .value = "FAMILY",
       .help = "What feeds the actuators: rigol or keysight",
       .fallback = usual.supply},
      {.name = "--realistic",
       .help = "Real light: jitter, mains, slow detectors, gratings with a length, "
               "birefringence, ripple and drift"},
      {.name = "--seed",
       .value = "N",
       .help = "Decides the phases, the diode and the noise",
       .fallback = std::to_string(usual.seed)},
      {.name = "--speed", .value = "N", .help = "Run bench time N times faster", .fallback = "1"},
      {.name = "--detector-load",
       .value = "OHMS",
       .help = "The resistor across the detector",
       .fallback = fmt::format("{:g}", usual.detector_load_ohm)},
      {.name = "--trouble",
       .value = "NAME=SIZE",
       .help = "Spoil the trace: drift=0.08, hum=0.01, offset=0.02, mode-hop=300MHz, splitting=0.3, "
               "clipping=0.5 or no-light",
       .repeats = true},
      {.name = "--fault",
       .value = "KIND[,on=INSTRUMENT][,after=N][,delay=T][,lasting]",
       .help = "Inject silence, late-reply, cut-reply, garbled-reply, dropped-link, interlock-open, "
               "key-locked, overheated or no-trigger",
       .repeats = true},
  };
}

}  // namespace
}  // namespace etalon

int main(int argc, char** argv) {
  return etalon::run_program(
      {.name = "etalon-sim",
       .summary = "Simulate a laser, a generator and a scope round an etalon, on loopback ports",
       .options = etalon::simulator_options(),
       .run = etalon::simulate},
      argc, argv);
}
