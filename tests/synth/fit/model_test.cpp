#include <gtest/gtest.h>

#include <cmath>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"
#include "synth/fit/record/peaks.hpp"
#include "tests/synth/fit/recording.hpp"

namespace etalon::fit {
namespace {

Etalon lossy_etalon() { return {{0.6, 0.9, 0.8, 0.7}, {0.3, 0.22, 0.41}, {0.4, -2, 1}, 0.95}; }

TEST(Response, AgreesWithAirysRecursion) {
  const Etalon etalon = lossy_etalon();
  const Response response(to_stack(etalon));
  for (const double detuning_hz : {-7e9, -1e7, 0.0, 3.3e8, 2e12}) {
    EXPECT_NEAR(response.transmission(detuning_hz, 0) / airy_transmission(etalon, detuning_hz), 1, 1e-8);
  }
}

TEST(Stack, GivesTheWidthOfOneCavitysResonance) {
  const Etalon etalon{{0.95, 0.97}, {0.9}, {0}, 0.98};
  const double half_width_hz = to_stack(etalon).linewidth_hz(0) / 2;
  EXPECT_NEAR(airy_transmission(etalon, half_width_hz) / airy_transmission(etalon, 0), 0.5, 1e-3);
}

TEST(Problem, DerivativesAgreeWithDifferencesOfTheCost) {
  const Trace trace = record_sweeps(lossy_etalon(), {.samples = 6000, .span_hz = 4e9});
  const Channels channels{trace.channels[1].values, trace.channels[2].values, test_reference_fsr_hz};
  const Task task{
      make_record(trace, examine_detector(trace.channels[0]), channels, find_slopes(channels.ramp)),
      to_stack(lossy_etalon())};
  Solution solution{.stack = task.design,
                    .passes = {ruled_pass(task.record, 0), ruled_pass(task.record, 1)},
                    .misfit = search_misfit,
                    .drift = Drift::bending,
                    .jitter_hz = 1e6};
  solution.stack.split = true;
  for (Cavity& cavity : solution.stack.cavities) cavity.split_rad = cavity.length_m;
  for (Pass& pass : solution.passes) {
    pass.nudges = {{1000, 1e5}, {task.record.strips[pass.strip].cells(), -2e5}};
  }

  const Problem problem(task, solution, cover_windows(task, solution), Freedom::all);
  const NormalEquations equations = problem.linearise();
  for (std::size_t i = 0; i < equations.pull.size(); ++i) {
    double& value = *problem.unknowns().list[i].value;
    const double sigma = 1 / std::sqrt(equations.information(i, i));
    const double step = sigma / 100;
    value += step;
    const double above = problem.cost();
    value -= 2 * step;
    const double below = problem.cost();
    value += step;
    const double pull = (below - above) / (4 * step);
    EXPECT_NEAR(equations.pull[i] * sigma, pull * sigma, 2e-3 * (1 + std::abs(pull * sigma)))
        << "unknown " << i;
  }
}

TEST(Peaks, FindsANarrowOneAndABroadOneBelowTheNoiseOfASample) {
  Trace trace = record_sweeps(lossy_etalon(), {.samples = 20'000, .light = 0});
  std::vector<double>& signal = trace.channels[0].values;
  const double dark = block_means(signal, signal.size()).front();
  for (std::size_t i = 0; i < signal.size(); ++i) {
    signal[i] +=
        0.5 / (1 + square((real(i) - 4000) / 3)) + 0.006 / (1 + square((real(i) - 15'000) / 100)) - dark;
  }
  const std::vector<Peak> peaks = find_peaks(signal, std::vector<double>(signal.size(), 1 / square(0.003)));
  ASSERT_EQ(peaks.size(), 2);
  EXPECT_NEAR(peaks[0].centre, 4000, 0.2);
  EXPECT_NEAR(peaks[0].width, 6, 1);
  EXPECT_NEAR(peaks[1].centre, 15'000, 40);
}

}  // namespace
}  // namespace etalon::fit
