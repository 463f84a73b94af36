// fault_campaign [SCOPE [GENERATOR [STRIDE]]]: each kind of fault at every STRIDEth exchange of a scan.
#include <cstdio>
#include <map>
#include <span>

#include "tests/support/fault_trial.hpp"

namespace etalon::testing {
namespace {

struct Tally {
  int runs = 0;
  int broken = 0;
  double length_error_m = 0;
};

// Goes on until the fault has come too late three times running, since scans differ a little in length.
void try_every_exchange(const TrialKind& kind, sim::BenchOptions& options, std::uint64_t stride,
                        Tally& tally) {
  std::map<std::string, int> endings;
  int too_late = 0;
  for (std::uint64_t exchange = options.seed % stride; too_late < 3; exchange += stride) {
    ++options.seed;
    const Trial trial = run_trial(kind, exchange, options);
    too_late = trial.struck ? 0 : too_late + 1;
    if (!trial.broken_promise.empty()) {
      fmt::print("BROKEN: {} at exchange {}, seed {}, ending {}: {}\n", kind.name, exchange, options.seed,
                 trial.ending, trial.broken_promise);
      ++tally.broken;
    }
    if (!trial.struck) continue;
    ++tally.runs;
    ++endings[trial.ending];
    tally.length_error_m = std::max(tally.length_error_m, trial.length_error_m);
  }
  fmt::print("  {:21}", kind.name);
  for (const auto& [ending, count] : endings) fmt::print(" {} {}", count, ending);
  fmt::print("\n");
  std::fflush(stdout);
}

int run_campaign(std::span<char*> arguments) {
  sim::BenchOptions options = QuickBench::quick_options(1);
  if (arguments.size() > 1) options.scope = arguments[1];
  if (arguments.size() > 2) options.generator = arguments[2];
  const std::uint64_t stride = arguments.size() > 3 ? std::max(1UL, std::stoul(arguments[3])) : 1;
  fmt::print("Scope {}, generator {}: {} exchanges in a scan, a fault at every {}\n", options.scope,
             options.generator, exchanges_in_a_scan(options), stride);
  Tally tally;
  for (const TrialKind& kind : trial_kinds) try_every_exchange(kind, options, stride, tally);
  fmt::print("{} runs, {} broke a promise; lengths within {:.1f} um\n", tally.runs, tally.broken,
             tally.length_error_m * 1e6);
  return tally.broken == 0 ? 0 : 1;
}

}  // namespace
}  // namespace etalon::testing

int main(int argc, char** argv) {
  return etalon::testing::run_campaign({argv, static_cast<std::size_t>(argc)});
}
