#include <fmt/core.h>

#include <limits>

#include "config/design_file.hpp"
#include "daemon/bench/open_bench.hpp"
#include "daemon/command/command.hpp"
#include "daemon/protocol/default_paths.hpp"
#include "daemon/server/service/daemon.hpp"
#include "daemon/server/service/sentinel.hpp"
#include "daemon/simulation/simulated_bench.hpp"
#include "drivers/sim/descriptions.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

void check_mode(const Arguments& arguments) {
  if (arguments.has("--config") == arguments.has("--simulate")) {
    throw InputError("give either --config BENCH.toml or --simulate; see 'etalond --help'");
  }
  for (const char* option : {"DESIGN", "--seed", "--speed", "--realistic", "--reflected", "--actuators"}) {
    if (arguments.has(option) && !arguments.has("--simulate")) {
      arguments.refuse(option, "that is for --simulate only");
    }
  }
  if (arguments.has("--safe-off") && !arguments.has("--config")) {
    throw InputError("--safe-off needs the bench file that names the laser; give --config BENCH.toml");
  }
}

ExitStatus serve(const Arguments& arguments, BenchSettings settings, BenchLinks links) {
  const bool simulated = arguments.has("--simulate");
  if (const auto port = arguments.integer("--live-page", 0, 65'535)) {
    settings.live_page_port = static_cast<int>(*port);
  }
  DaemonOptions options{.settings = std::move(settings), .simulated = simulated};
  options.socket =
      arguments.has("--socket") ? std::filesystem::path(*arguments.text("--socket")) : default_socket();
  if (const auto data_dir = arguments.text("--data-dir")) {
    options.data_dir = *data_dir;
  } else {
    // Simulated scans never lie among real ones.
    options.data_dir = simulated ? user_data_dir() / "simulated" : user_data_dir();
  }
  const bool all_off = run_daemon(options, recorded(std::move(links), arguments.text("--wire-log")));
  return all_off ? ExitStatus::done : ExitStatus::trouble;
}

ExitStatus serve_simulation(const Arguments& arguments) {
  sim::BenchOptions options{.reference = true, .reflected = arguments.has("--reflected")};
  if (const auto path = arguments.text("DESIGN")) {
    const Design built = load_design(*path);
    options.etalon = built.etalon;
    options.fibre = built.fibre;
  }
  if (arguments.has("--realistic")) options.real_light = sim::RealLight::all();
  options.seed = static_cast<std::uint64_t>(
      arguments.integer("--seed", 0, std::numeric_limits<std::uint32_t>::max()).value_or(1));
  options.actuators = sim::parse_actuators(arguments.text("--actuators"));
  options.speed = arguments.number("--speed").value_or(1);
  if (options.speed < 0.001 || options.speed > 1e6) {
    arguments.refuse("--speed", "give a factor from 0.001 to 1e6");
  }
  const sim::Bench bench(options);
  return serve(arguments, simulated_settings(options), simulated_links(bench));
}

ExitStatus serve_bench(const Arguments& arguments, const std::string& bench_file) {
  BenchSettings settings = load_bench(bench_file);
  BenchLinks links;
  try {
    check_bench(settings);
    links = open_links(settings);
  } catch (const std::invalid_argument& error) {
    throw InputError(fmt::format("{}: {}", bench_file, error.what()));
  }
  return serve(arguments, std::move(settings), std::move(links));
}

ExitStatus run_etalond(const Arguments& arguments) {
  check_mode(arguments);
  const std::optional<std::string> bench_file = arguments.text("--config");
  if (!bench_file) return serve_simulation(arguments);
  if (arguments.has("--safe-off")) {
    const std::size_t actuators = safe_off(*bench_file, arguments.text("--wire-log"));
    fmt::print("The laser has confirmed that it is off.\n{}",
               actuators > 0 ? "So have the actuators.\n" : "");
    return ExitStatus::done;
  }
  try {
    return serve_bench(arguments, *bench_file);
  } catch (const std::invalid_argument& error) {
    throw InputError(
        fmt::format("{}. If an earlier run may have left the laser on, add --safe-off", error.what()));
  }
}

}  // namespace
}  // namespace etalon

int main(int argc, char** argv) {
  if (const std::span arguments(argv, static_cast<std::size_t>(argc)); etalon::is_sentinel(arguments)) {
    return static_cast<int>(etalon::run_sentinel(arguments) ? etalon::ExitStatus::done
                                                            : etalon::ExitStatus::trouble);
  }
  const etalon::Command program{
      .name = "etalond",
      .summary = "Run an etalon bench: take scans for clients, and see that the laser always ends up off",
      .options =
          {{"--config", "BENCH.toml", "The bench file, which names the instruments and their settings"},
           {"--simulate", "", "Run a simulated bench, with a reference interferometer, in this process"},
           {"DESIGN", "", "The simulated etalon as built; by default two cavities of 90.23 and 65.81 cm"},
           {"--realistic", "", "Give the simulation real light: jitter, mains, birefringence and more"},
           {"--reflected", "", "Give the simulation a detector of the reflected light"},
           {"--actuators", "KIND", "Give each simulated cavity a piezo or a heater"},
           {"--seed", "N", "Of the simulation's phases and noise; by default 1"},
           {"--speed", "N", "Run the simulated bench N times faster"},
           {"--socket", "PATH", "By default $ETALON_SOCKET, or else $XDG_RUNTIME_DIR/etalond.sock"},
           {"--data-dir", "DIR", "For scans and job records; by default ~/.local/share/etalon"},
           {"--live-page", "PORT", "Serve the live page on this loopback port; 0 takes any free one"},
           {"--wire-log", "FILE", "Record all that passes between the daemon and its instruments"},
           {"--safe-off", "", "Only switch the laser and the actuators off, confirm it and exit"}},
      .run = etalon::run_etalond};
  return etalon::run_program(program, argc, argv);
}
