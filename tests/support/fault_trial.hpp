#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/server/jobs/phase_work.hpp"
#include "tests/support/simulated_queue.hpp"

namespace etalon::testing {

struct TrialKind {
  std::string_view name;
  sim::FaultKind kind;
  bool lasting = false;
};

inline constexpr std::array trial_kinds{TrialKind{"silence", sim::FaultKind::silence},
                                        TrialKind{"late reply", sim::FaultKind::late_reply},
                                        TrialKind{"cut reply", sim::FaultKind::cut_reply},
                                        TrialKind{"garbled reply", sim::FaultKind::garbled_reply},
                                        TrialKind{"dropped link", sim::FaultKind::dropped_link},
                                        TrialKind{"lasting silence", sim::FaultKind::silence, true},
                                        TrialKind{"lasting dropped link", sim::FaultKind::dropped_link, true},
                                        TrialKind{"interlock open", sim::FaultKind::interlock_open},
                                        TrialKind{"overheated", sim::FaultKind::overheated},
                                        TrialKind{"no trigger", sim::FaultKind::no_trigger}};

struct Trial {
  std::uint64_t struck = 0;    ///< How many faults came before the scan was over.
  std::string ending;          ///< "done", or the name of the job's error.
  double length_error_m = 0;   ///< The largest, where it is done.
  std::string broken_promise;  ///< Empty if all is well.
};

inline constexpr double trial_tolerance_m = 20e-6;  // As docs/figures.md gives it.

/// The error in the lengths that the last scan gave: infinite if it gave none that it trusted.
inline double latest_length_error_m(const JobQueue& queue, const Etalon& built) {
  const FitSummary& fit = queue.latest()->analysis->fit;
  if (!fit.reliable) return INFINITY;
  double error_m = 0;
  for (std::size_t i = 0; i < built.cavities(); ++i) {
    error_m = std::max(error_m, std::abs(fit.etalon->optical_lengths_m[i] - built.optical_lengths_m[i]));
  }
  return error_m;
}

/// A fault that strikes after so many exchanges.
struct TrialFault {
  TrialKind kind;
  std::uint64_t exchange = 0;
};

/// Half of the pairs strike close together, so that the second meets the recovery from the first.
inline std::vector<TrialFault> random_pair(std::mt19937_64& random, std::uint64_t exchanges) {
  constexpr std::uint64_t recovery_exchanges = 12;
  const std::uint64_t first = random() % exchanges;
  const std::uint64_t second =
      random() % 2 == 0 ? first + random() % recovery_exchanges : random() % exchanges;
  return {{trial_kinds.at(random() % trial_kinds.size()), first},
          {trial_kinds.at(random() % trial_kinds.size()), second}};
}

inline std::string describe(const std::vector<TrialFault>& faults) {
  std::string text;
  for (const auto& [kind, exchange] : faults) {
    text += fmt::format("{}{} at exchange {}", text.empty() ? "" : " and ", kind.name, exchange);
  }
  return text;
}

enum class TrialJob { scan, track, trim };

/// A bench to track or trim. Its phases are right where 2 phi_1 = 3 phi_2.
inline sim::BenchOptions phase_trial_options(std::uint64_t seed) {
  sim::BenchOptions options = QuickBench::quick_options(seed);
  options.etalon = {options.etalon.reflectivities, {0.3, 0.2}};
  options.actuators = sim::ActuatorKind::piezo;
  options.supply = seed % 2 == 0 ? "rigol" : "keysight";
  return options;
}

/// A refusal counts as a job that failed.
inline Job job_or_refusal(SimulatedQueue& daemon, TrialJob kind, const Etalon& built) {
  const Design design{{built.reflectivities, {0.3, kind == TrialJob::scan ? 0.22 : 0.2}}};
  constexpr double track_s = 8;
  std::shared_ptr<Work> work = make_scan_work({.design = design});
  if (kind == TrialJob::track) work = make_track_work({design, track_s});
  if (kind == TrialJob::trim) work = make_trim_work({.design = design, .plot_format = "svg"});
  try {
    return daemon.wait(daemon.start_work({}, work).id);
  } catch (const NamedError& error) {
    return {.state = JobState::failed, .error = failure_of(error)};
  }
}

inline bool any_actuator_is_on(const sim::Bench& world) {
  return std::ranges::any_of(world.truth().actuators, &sim::OutputTruth::on);
}

/// What a job that has just ended did wrong with the actuators. Empty if nothing.
inline std::string broken_by_actuators(const Job& job, const sim::Bench& world) {
  constexpr double trimmed_within_rad = 0.5;
  const sim::Truth truth = world.truth();
  const bool crossed_limit = std::ranges::any_of(truth.actuators, [](const sim::OutputTruth& output) {
    return std::max(output.highest_voltage_v, output.highest_voltage_limit_v) > sim::actuator_voltage_v ||
           output.highest_current_limit_a > sim::actuator_current_a;
  });
  if (crossed_limit) return "an actuator was on beyond its limits";
  if (job.trim) {
    const double error_rad =
        std::remainder(2 * truth.phases_rad[0] - 3 * truth.phases_rad[1], 2 * std::numbers::pi);
    return job.trim->trimmed && std::abs(error_rad) < trimmed_within_rad
               ? ""
               : fmt::format("the trim ended {} rad out", error_rad);
  }
  const bool says_so = job.error && job.error->message.find("actuator MAY BE ON") != std::string::npos;
  return any_actuator_is_on(world) && !says_so ? "an actuator was left on" : "";
}

/// A job with these faults, then a scan without, on a bench of their own.
inline Trial run_trial(const std::vector<TrialFault>& faults, const sim::BenchOptions& options,
                       TrialJob kind = TrialJob::scan) {
  QuickBench quick(options);
  const ScratchDir folder;
  SimulatedQueue daemon(quick, folder.path());
  Trial trial;
  const auto promise = [&trial](bool kept, std::string_view what) {
    if (!kept) trial.broken_promise += fmt::format("{}; ", what);
  };
  promise(eventually([&] { return !daemon.bench.status().laser.identity.empty(); }),
          "the laser was never found");

  // Every other late reply comes after the timeout.
  const std::chrono::milliseconds delay(options.seed % 2 == 0 ? 10 : 30);
  for (const auto& [fault, exchange] : faults) {
    quick.world.inject(
        {.kind = fault.kind, .after_exchanges = exchange, .lasting = fault.lasting, .delay = delay});
  }
  const Etalon& built = quick.world.options().etalon;
  const Job job = job_or_refusal(daemon, kind, built);
  const LaserState told = daemon.laser();  // Before the truth, since the guard may succeed in between.
  const bool really_on = quick.world.truth().laser_on;
  trial.struck = quick.world.faults_struck();
  trial.ending = job.error ? job.error->name : "done";

  // Switching off is tried twice at a time, so it takes two faults or a lasting one to leave it unconfirmed.
  const bool unknown = trial.ending == "laser_unknown";
  promise(!really_on || (unknown && told == LaserState::unknown), "the laser was left on");
  promise(!unknown || trial.struck > 1 ||
              std::ranges::any_of(faults, [](const TrialFault& fault) { return fault.kind.lasting; }),
          "the laser was reported unknown though its link was up");
  if (job.error) {
    promise(job.state == JobState::failed && trial.ending != "internal" && trial.ending != "bad_input" &&
                trial.ending != "analysis",
            "the error has no proper name: " + job.error->message);
  } else if (kind == TrialJob::scan) {
    trial.length_error_m = latest_length_error_m(daemon.queue, built);
    promise(trial.length_error_m < trial_tolerance_m,
            fmt::format("a length is off by {} m", trial.length_error_m));
  }

  const std::string by_actuators = broken_by_actuators(job, quick.world);
  promise(by_actuators.empty(), by_actuators);

  quick.world.lift();
  promise(job.trim || eventually([&] { return !any_actuator_is_on(quick.world); }), "an actuator stayed on");
  promise(eventually([&] { return daemon.laser() == LaserState::off; }), "the laser stayed unknown");
  promise(!quick.world.truth().laser_on, "the laser was on once its link was back");
  const Job next = daemon.scan();
  promise(next.state == JobState::done, "the next scan failed: " + next.error.value_or(Failure{}).message);
  const sim::Truth truth = quick.world.truth();
  promise(!truth.laser_on && truth.tec_on, "the next scan left the laser on or the TEC off");
  promise(truth.highest_demand_a <= quick.settings.laser.max_current_a, "the current passed its limit");
  return trial;
}

/// Of a job without a fault. How often the daemon polls depends a little on the host. Throws unless the job
/// is done, since one that always gave up would keep every promise.
inline std::uint64_t exchanges_in_a_job(const sim::BenchOptions& options, TrialJob kind = TrialJob::scan) {
  const QuickBench quick(options);
  const ScratchDir folder;
  SimulatedQueue daemon(quick, folder.path());
  const Job job = job_or_refusal(daemon, kind, options.etalon);
  if (job.error) throw std::runtime_error("a job failed without a fault: " + job.error->message);
  return quick.world.exchanges();
}

}  // namespace etalon::testing
