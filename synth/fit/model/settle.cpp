#include "synth/fit/model/settle.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/problem.hpp"

namespace etalon::fit {
namespace {

double bin_sigma(const Bin& bin, const Misfit& misfit) {
  return std::sqrt(bin.variance + square(misfit.floor));
}

double bin_residual(const Bin& bin, const Misfit& misfit) {
  const double sigma = bin_sigma(bin, misfit);
  return compressed(bin.signal, sigma, misfit.relative) - compressed(bin.model, sigma, misfit.relative);
}

/// The light that a bin has by the model, or has for certain by the signal.
double brightness(const Bin& bin, double sigma) { return std::max(bin.model, bin.signal - 3 * sigma); }

/// Raises one member of the misfit from zero until chance could give the bins' mean squared residual.
void raise_until_explained(const Bins& bins, Misfit& misfit, double Misfit::* member, double most) {
  const auto explains = [&](double value) {
    misfit.*member = value;
    double sum = 0;
    for (const Bin& bin : bins) sum += std::min(square(bin_residual(bin, misfit)), 50.0);
    return sum <= 1.05 * real(bins.size()) + 3 * std::sqrt(2 * real(bins.size()));
  };
  if (explains(0)) return;
  double low = most / 1e4;
  double high = most;
  while (high > 1.1 * low) {
    const double middle = std::sqrt(low * high);
    (explains(middle) ? high : low) = middle;
  }
  misfit.*member = high;
}

/// The longest stretch in which bins with light mostly agree with the model.
Range explained_window(const Bins& bins, const Misfit& misfit) {
  const Misfit lenient{std::clamp(3 * misfit.relative, 0.08, 0.3), misfit.floor};
  std::vector<double> scores;
  for (const Bin& bin : bins) {
    const double sigma = bin_sigma(bin, lenient);
    const double light = square(0.3 * std::max(brightness(bin, sigma), 0.0));
    const double agreement = 2.5 - std::min(square(bin_residual(bin, lenient)), 16.0);
    // The small constant carries a window through the dark.
    scores.push_back(light / (light + square(sigma)) * agreement + 0.03);
  }
  const Range run = best_run(scores);
  return run.size() == 0 ? Range{} : Range{bins[run.begin].cells.begin, bins[run.end - 1].cells.end};
}

/// Moves each window to what the model explains, and returns the bins within.
std::vector<Bins> adapt_windows(const Task& task, Solution& solution) {
  std::vector<Bins> result;
  for (Pass& pass : solution.passes) {
    const Bins bins = cover_window(task, solution.stack, pass, widest_window(task.record, pass.strip));
    const Range window = explained_window(bins, solution.misfit);
    if (task.record.strips[pass.strip].peaks_in(window).size() >= 2) pass.window = window;
    const std::span<const Bin> within = bins_in(bins, pass.window);
    result.emplace_back(within.begin(), within.end());
  }
  return result;
}

/// One for each peak, or for each cluster of peaks that the laser crosses too quickly to wander between.
std::vector<Nudge> lay_nudges(const Strip& strip) {
  const std::size_t most = 200;
  const std::size_t least_cells = strip.peaks.size() > most ? strip.cells() / most : 0;
  std::vector<Nudge> nudges;
  std::size_t members = 1;
  for (std::size_t i = 1; i < strip.peaks.size(); ++i, ++members) {
    const Peak& before = strip.peaks[i - 1];
    const Peak& after = strip.peaks[i];
    const auto between = static_cast<std::size_t>((before.centre + after.centre) / 2);
    if (after.centre - before.centre < 2 * (before.width + after.width) && members < 3) continue;
    if (!nudges.empty() && between < nudges.back().end_cell + least_cells) continue;
    nudges.push_back({between});
    members = 0;
  }
  nudges.push_back({strip.cells()});
  return nudges;
}

/// Of those at the clearer half of the peaks, since a faint one's is held near zero by its prior.
double spread_of_nudges(const Record& record, const Solution& solution) {
  double sum = 0;
  double count = 0;
  for (const Pass& pass : solution.passes) {
    const std::span<const Peak> peaks = record.strips[pass.strip].peaks_in(pass.window);
    std::vector<double> heights(peaks.size());
    std::ranges::transform(peaks, heights.begin(), &Peak::height);
    const double median = quantile(heights, 0.5);
    for (const Peak& peak : peaks) {
      if (peak.height < median) continue;
      sum += square(pass.nudge_hz(pass.nudge_at(static_cast<std::size_t>(peak.centre))));
      ++count;
    }
  }
  return std::max(1.15 * std::sqrt(sum / std::max(count, 1.0)), solution.jitter_hz / 10);
}

}  // namespace

std::vector<Bins> cover_windows(const Task& task, const Solution& solution) {
  std::vector<Bins> bins;
  bins.reserve(solution.passes.size());
  for (const Pass& pass : solution.passes) {
    bins.push_back(cover_window(task, solution.stack, pass, pass.window));
  }
  return bins;
}

Misfit measure_misfit(std::span<const Bins> bins) {
  Bins dark;
  Bins bright;
  double noisiest = 0;
  for (const Bins& of_pass : bins) {
    for (const Bin& bin : of_pass) {
      const double sigma = std::sqrt(bin.variance);
      const double cell_sigma = sigma * std::sqrt(real(bin.cells.size()));
      if (std::max(bin.model, bin.signal - 3 * cell_sigma) < cell_sigma / 2) dark.push_back(bin);
      noisiest = std::max(noisiest, cell_sigma);
    }
  }
  Misfit misfit;
  raise_until_explained(dark, misfit, &Misfit::floor, 2 * noisiest);
  for (const Bins& of_pass : bins) {
    std::ranges::copy_if(of_pass, std::back_inserter(bright), [&](const Bin& bin) {
      return brightness(bin, bin_sigma(bin, misfit)) > 4 * bin_sigma(bin, misfit);
    });
  }
  raise_until_explained(bright, misfit, &Misfit::relative, 3);
  return misfit;
}

void settle(const Task& task, Solution& solution, Windows windows) {
  for (Pass& pass : solution.passes) {
    if (solution.jitter_hz > 0 && pass.nudges.empty()) {
      pass.nudges = lay_nudges(task.record.strips[pass.strip]);
    }
  }
  std::vector<Bins> bins = cover_windows(task, solution);
  solution.misfit = measure_misfit(bins);
  for (int round = 0; round < 12 && !task.stop.stop_requested(); ++round) {
    const double misfit_before = solution.misfit.relative;
    const std::size_t covered_before = peaks_covered(task.record, solution);
    solution.misfit.relative = std::min(misfit_before, search_misfit.relative);
    Problem(task, solution, bins, Freedom::all)
        .minimise({.most_iterations = 15, .tolerance = 0.5, .look_ahead = true});
    if (solution.jitter_hz > 0) solution.jitter_hz = spread_of_nudges(task.record, solution);
    bins = windows == Windows::adapt ? adapt_windows(task, solution) : cover_windows(task, solution);
    solution.misfit = measure_misfit(bins);
    const bool tightened = solution.misfit.relative < 0.7 * misfit_before - 1e-3;
    if (!tightened && peaks_covered(task.record, solution) == covered_before) break;
  }
}

std::size_t peaks_covered(const Record& record, const Solution& solution) {
  std::size_t count = 0;
  for (const Pass& pass : solution.passes) count += record.strips[pass.strip].peaks_in(pass.window).size();
  return count;
}

double share_covered(const Record& record, const Solution& solution) {
  std::size_t count = 0;
  for (const Pass& pass : solution.passes) {
    count += record.strips[pass.strip].peaks_in(widest_window(record, pass.strip)).size();
  }
  return real(peaks_covered(record, solution)) / real(std::max<std::size_t>(count, 1));
}

double handicap(const Task& task, const Solution& best, const Solution& other) {
  const double relative = best.misfit.relative;
  double difference = 0;
  double owed_to_misfit = 0;
  for (std::size_t p = 0; p < best.passes.size(); ++p) {
    const Strip& strip = task.record.strips[best.passes[p].strip];
    const std::vector<double> ours = predict(task, best.stack, best.passes[p]);
    const std::vector<double> theirs = predict(task, other.stack, other.passes[p]);
    for (std::size_t i = best.passes[p].window.begin; i < best.passes[p].window.end; ++i) {
      if (strip.clipped[i] == Clipped::high) continue;
      const double sigma = std::sqrt(1 / strip.weights[i] + square(best.misfit.floor));
      const double seen = compressed(strip.signal[i], sigma, relative);
      difference += std::min(square(seen - compressed(theirs[i], sigma, relative)), 100.0) -
                    std::min(square(seen - compressed(ours[i], sigma, relative)), 100.0);
      owed_to_misfit += 1 - 1 / (1 + square(relative * ours[i] / sigma));
    }
  }
  return difference / (30 + 0.5 * owed_to_misfit);
}

}  // namespace etalon::fit
