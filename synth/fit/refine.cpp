#include "synth/fit/refine.hpp"

#include <algorithm>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"

namespace etalon::fit {
namespace {

/// The tones in what the model leaves, by sample.
std::vector<Tone> hum_in_residual(const Task& task, const Solution& solution) {
  const Record& record = task.record;
  const std::size_t block = hum_block(record.axis.size());
  std::vector<double> means(record.axis.size() / block + 1);
  std::vector<double> counts(means.size());
  for (const Pass& pass : solution.passes) {
    const Strip& strip = record.strips[pass.strip];
    const std::vector<double> model = predict(task, solution.stack, pass);
    for (std::size_t cell = pass.window.begin; cell < pass.window.end; ++cell) {
      // Under a sharp resonance, the model's own errors would swamp the hum.
      const double doubt = solution.misfit.relative * model[cell];
      if (strip.clipped[cell] != Clipped::no || square(doubt) * strip.weights[cell] > 100) continue;
      for (std::size_t i = 0; i < strip.cell_samples; ++i) {
        const std::size_t index = (strip.samples.begin + cell * strip.cell_samples + i) / block;
        means[index] += (strip.signal[cell] - model[cell]) / real(block);
        ++counts[index];
      }
    }
  }
  for (double& count : counts) count = count == real(block) ? 1 : 0;
  std::vector<Tone> tones = find_tones(means, counts, 0.1 * record.detector.noise);
  for (Tone& tone : tones) tone = by_sample(tone, block);
  return tones;
}

void remove_hum(Task& task, Solution& solution) {
  const std::vector<Tone> tones = hum_in_residual(task, solution);
  if (tones.empty()) return;
  for (const Tone& tone : tones) {
    task.record.detector.hum.push_back(tone);
    for (Strip& strip : task.record.strips) {
      const double first = real(strip.samples.begin) + real(strip.cell_samples - 1) / 2;
      add_tone({tone.rate_rad, -tone.amplitude}, first, real(strip.cell_samples), strip.signal);
    }
  }
  settle(task, solution, Windows::adapt);
}

void keep_if_better(const Task& task, Solution& solution, Solution trial) {
  settle(task, trial, Windows::adapt);
  if (trial.misfit.relative < 0.75 * solution.misfit.relative &&
      real(peaks_covered(task.record, trial)) > 0.95 * real(peaks_covered(task.record, solution))) {
    solution = std::move(trial);
  }
}

Solution with_wandering_sweep(const Record& record, Solution solution) {
  for (Pass& pass : solution.passes) {
    const std::size_t peaks = record.strips[pass.strip].peaks_in(pass.window).size();
    pass.shape_hz.resize(std::clamp(peaks / 2, usual_terms, 3 * usual_terms));
    pass.prior = free_pass(record, pass.strip, pass.shape_hz, pass.window).prior;
  }
  return solution;
}

/// Whether the record calls for more freedom in the drift, by the chi-squared that one step would gain.
bool calls_for(const Task& task, Solution solution, Drift drift) {
  const std::vector<Bins> bins = cover_windows(task, solution);
  const auto gain = [&] {
    const NormalEquations equations = Problem(task, solution, bins, Freedom::all).linearise();
    const auto step = solve(equations, 1e-13);
    return step ? dot(*step, equations.pull) : 0;
  };
  const double without = gain();
  solution.drift = drift;
  // Misfit is shared by the bins of a resonance, so it gains by chance several times what noise does.
  return gain() - without >
         (12 + 2 * real(solution.stack.size())) * (solution.misfit.relative > 0.02 ? 5 : 1);
}

}  // namespace

void allow_jitter(const Task& task, Solution& solution) {
  if (solution.misfit.relative < 0.01 || solution.jitter_hz > 0) return;
  Solution trial = solution;
  trial.jitter_hz = 0.05 / (rad_per_m_hz * solution.stack.longest_m());
  // Jitter as large as a linewidth will have shrunk the windows.
  for (Pass& pass : trial.passes) {
    if (solution.misfit.relative > 0.1) pass.window = widest_window(task.record, pass.strip);
  }
  settle(task, trial, Windows::keep);
  keep_if_better(task, solution, std::move(trial));
}

void refine(Task& task, Solution& solution) {
  const auto is_rough = [&] { return solution.misfit.relative > 0.002; };
  if (task.record.source != AxisSource::given) {
    if (is_rough() || solution.misfit.floor > 0) remove_hum(task, solution);
    for (const Drift drift : {Drift::steady, Drift::bending}) {
      if (drift == Drift::steady && measures_drift(task.record, solution)) continue;
      if (!calls_for(task, solution, drift)) break;
      solution.drift = drift;
      solution.drift_is_seen = true;
      settle(task, solution, Windows::adapt);
    }
  }
  if (is_rough() && task.record.source == AxisSource::etalon && solution.jitter_hz == 0) {
    keep_if_better(task, solution, with_wandering_sweep(task.record, solution));
  }
  allow_jitter(task, solution);
}

}  // namespace etalon::fit
