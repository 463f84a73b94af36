#pragma once

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <string>
#include <string_view>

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
  bool struck = false;         ///< False where the scan was over before the fault's exchange.
  std::string ending;          ///< "done", or the name of the job's error.
  double length_error_m = 0;   ///< The largest, where it is done.
  std::string broken_promise;  ///< Empty if all is well.
};

inline constexpr double trial_tolerance_m = 50e-6;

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

/// A scan with one fault after so many exchanges, then a scan without, on a bench of their own.
inline Trial run_trial(const TrialKind& kind, std::uint64_t exchange, const sim::BenchOptions& options) {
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
  quick.world.inject(
      {.kind = kind.kind, .after_exchanges = exchange, .lasting = kind.lasting, .delay = delay});
  const Etalon& built = quick.world.options().etalon;
  const Job job = daemon.scan({}, {.design = Design{{built.reflectivities, {0.3, 0.22}}}});
  const bool really_on = quick.world.truth().laser_on;
  trial.struck = quick.world.faults_struck() > 0;
  trial.ending = job.error ? job.error->name : "done";

  const bool unknown = trial.ending == "laser_unknown";
  promise(!really_on || (unknown && daemon.laser() == LaserState::unknown), "the laser was left on");
  promise(!unknown || kind.lasting, "the laser was reported unknown though its link was up");
  if (job.error) {
    promise(job.state == JobState::failed && trial.ending != "internal" && trial.ending != "bad_input" &&
                trial.ending != "analysis",
            "the error has no proper name: " + job.error->message);
  } else {
    trial.length_error_m = latest_length_error_m(daemon.queue, built);
    promise(trial.length_error_m < trial_tolerance_m,
            fmt::format("a length is off by {} m", trial.length_error_m));
  }

  quick.world.lift();
  promise(eventually([&] { return daemon.laser() == LaserState::off; }), "the laser stayed unknown");
  promise(!quick.world.truth().laser_on, "the laser was on once its link was back");
  const Job next = daemon.scan();
  promise(next.state == JobState::done, "the next scan failed: " + next.error.value_or(Failure{}).message);
  const sim::Truth truth = quick.world.truth();
  promise(!truth.laser_on && truth.tec_on, "the next scan left the laser on or the TEC off");
  promise(truth.highest_demand_a <= quick.settings.laser.max_current_a, "the current passed its limit");
  return trial;
}

/// Of a scan without a fault. How often the daemon polls depends a little on the host.
inline std::uint64_t exchanges_in_a_scan(const sim::BenchOptions& options) {
  const QuickBench quick(options);
  const ScratchDir folder;
  SimulatedQueue daemon(quick, folder.path());
  std::ignore = daemon.scan();
  return quick.world.exchanges();
}

}  // namespace etalon::testing
