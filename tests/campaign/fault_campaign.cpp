// fault_campaign [SCOPE [GENERATOR [STRIDE]]]: each kind of fault at every STRIDEth exchange of a scan.
// fault_campaign pairs RUNS [SCOPE [GENERATOR]]: random pairs of faults.
// fault_campaign track|trim STRIDE: the first, for those jobs, on a bench with actuators.
#include <cstdio>
#include <map>
#include <span>

#include "tests/support/fault_trial.hpp"

namespace etalon::testing {
namespace {

struct Tally {
  TrialJob job = TrialJob::scan;
  int runs = 0;
  int broken = 0;
  double length_error_m = 0;
  std::map<std::string, int> endings;

  /// Returns how many of the faults struck.
  std::uint64_t try_faults(const std::vector<TrialFault>& faults, sim::BenchOptions& options) {
    ++options.seed;
    const Trial trial = run_trial(faults, options, job);
    if (!trial.broken_promise.empty()) {
      fmt::print("BROKEN: {}, seed {}, ending {}: {}\n", describe(faults), options.seed, trial.ending,
                 trial.broken_promise);
      ++broken;
    }
    if (trial.struck == 0) return 0;
    ++runs;
    ++endings[trial.ending];
    length_error_m = std::max(length_error_m, trial.length_error_m);
    return trial.struck;
  }

  void print_endings(std::string_view heading) {
    fmt::print("  {:21}", heading);
    for (const auto& [ending, count] : std::exchange(endings, {})) fmt::print(" {} {}", count, ending);
    fmt::print("\n");
    std::fflush(stdout);
  }
};

// Goes on until the fault has come too late three times running, since scans differ a little in length.
void try_every_exchange(sim::BenchOptions options, std::uint64_t stride, Tally& tally) {
  for (const TrialKind& kind : trial_kinds) {
    int too_late = 0;
    for (std::uint64_t exchange = options.seed % stride; too_late < 3; exchange += stride) {
      too_late = tally.try_faults({{kind, exchange}}, options) > 0 ? 0 : too_late + 1;
    }
    tally.print_endings(kind.name);
  }
}

void try_pairs(sim::BenchOptions options, std::uint64_t runs, std::uint64_t exchanges, Tally& tally) {
  std::mt19937_64 random(options.seed);
  int both_struck = 0;
  for (std::uint64_t run = 0; run < runs; ++run) {
    if (tally.try_faults(random_pair(random, exchanges), options) == 2) ++both_struck;
  }
  tally.print_endings(fmt::format("both struck in {}:", both_struck));
}

int run_phase_campaign(TrialJob job, std::uint64_t stride) {
  const sim::BenchOptions options = phase_trial_options(1);
  fmt::print("{} exchanges in the job\n", exchanges_in_a_job(options, job));
  Tally tally{job};
  try_every_exchange(options, stride, tally);
  fmt::print("{} runs, {} broke a promise\n", tally.runs, tally.broken);
  return tally.broken == 0 ? 0 : 1;
}

int run_campaign(std::span<char*> arguments) {
  for (const auto& [name, job] : {std::pair("track", TrialJob::track), std::pair("trim", TrialJob::trim)}) {
    if (arguments.size() == 3 && arguments[1] == std::string_view(name))
      return run_phase_campaign(job, std::max(1UL, std::stoul(arguments[2])));
  }
  const bool pairs = arguments.size() > 2 && arguments[1] == std::string_view("pairs");
  const std::span<char*> bench = arguments.subspan(pairs ? 3 : 1);
  sim::BenchOptions options = QuickBench::quick_options(1);
  if (!bench.empty()) options.scope = bench[0];
  if (bench.size() > 1) options.generator = bench[1];
  const std::uint64_t exchanges = exchanges_in_a_job(options);
  fmt::print("Scope {}, generator {}: {} exchanges in a scan\n", options.scope, options.generator, exchanges);
  Tally tally;
  if (pairs) {
    try_pairs(options, std::stoul(arguments[2]), exchanges, tally);
  } else {
    try_every_exchange(options, bench.size() > 2 ? std::max(1UL, std::stoul(bench[2])) : 1, tally);
  }
  fmt::print("{} runs, {} broke a promise; lengths within {:.1f} um\n", tally.runs, tally.broken,
             tally.length_error_m * 1e6);
  return tally.broken == 0 ? 0 : 1;
}

}  // namespace
}  // namespace etalon::testing

int main(int argc, char** argv) {
  return etalon::testing::run_campaign({argv, static_cast<std::size_t>(argc)});
}
