#include "synth/fit/search/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"

namespace etalon::fit {
namespace {

/// Beyond this many cavities there are too many orders, and only swaps of two are tried.
constexpr std::size_t most_cavities_permuted = 4;

std::vector<std::vector<std::size_t>> other_orders(std::size_t cavities) {
  std::vector<std::size_t> order(cavities);
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::vector<std::size_t>> orders;
  if (cavities <= most_cavities_permuted) {
    while (std::ranges::next_permutation(order).found) orders.push_back(order);
    return orders;
  }
  for (std::size_t i = 0; i < cavities; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      orders.push_back(order);
      std::swap(orders.back()[i], orders.back()[j]);
    }
  }
  return orders;
}

/// Whether a fit can get from the design's reflectors to their mirror image by itself.
bool is_nearly_symmetric(const Stack& design) {
  return std::ranges::equal(design.logits, mirrored(design).logits,
                            [](double a, double b) { return std::abs(a - b) < 0.6; });
}

/// Seen only at one cavity's resonances, another that leads it looks like one that lags by as much.
Cavity reflected(Cavity cavity, const Cavity& about) {
  cavity.length_m = 2 * about.length_m - cavity.length_m;
  cavity.phase_rad = 2 * about.phase_rad - cavity.phase_rad;
  cavity.drift_rad_per_s = 2 * about.drift_rad_per_s - cavity.drift_rad_per_s;
  for (std::size_t i = 0; i < most_strips; ++i) {
    cavity.steps_rad[i] = 2 * about.steps_rad[i] - cavity.steps_rad[i];
  }
  return cavity;
}

/// Each cavity's phase at the two ends and the middle of a window.
std::vector<double> phases_along(const Strip& strip, Range window, const Stack& stack, const Pass& pass) {
  std::vector<double> phases_rad;
  for (const double share : {0.2, 0.43, 0.8}) {
    const double position = strip.position_at(real(window.begin) + share * real(window.size()));
    const double detuning = detuning_hz(pass.shape_hz, position);
    for (const Cavity& cavity : stack.cavities) {
      phases_rad.push_back(rad_per_m_hz * cavity.length_m * detuning + cavity.phase_rad +
                           cavity.steps_rad[pass.strip] + cavity.drift_rad_per_s * strip.time_s(position));
    }
  }
  return phases_rad;
}

}  // namespace

double length_distance_m2(const Stack& a, const Stack& b) {
  double sum = 0;
  for (std::size_t m = 0; m < a.size(); ++m) sum += square(a.cavities[m].length_m - b.cavities[m].length_m);
  return sum;
}

std::vector<Stack> neighbours(const Stack& stack, const Stack& design) {
  Stack plain = stack;
  plain.logits = design.logits;
  for (Cavity& cavity : plain.cavities) cavity.log_loss_excess = 0;
  std::vector<Stack> result;
  for (const std::vector<std::size_t>& order : other_orders(stack.size())) {
    Stack other = plain;
    for (std::size_t m = 0; m < order.size(); ++m) other.cavities[m] = plain.cavities[order[m]];
    const bool is_further =
        length_distance_m2(other, design) > length_distance_m2(mirrored(other), design) + 1e-12;
    if (!is_further || !is_nearly_symmetric(design)) result.push_back(std::move(other));
  }
  for (std::size_t m = 0; m < stack.size(); ++m) {
    for (const Cavity& about : plain.cavities) {
      const double difference_m = std::abs(about.length_m - plain.cavities[m].length_m);
      if (difference_m == 0 || difference_m > std::min(0.03, about.length_m / 2)) continue;
      result.push_back(plain);
      result.back().cavities[m] = reflected(plain.cavities[m], about);
    }
  }
  return result;
}

bool same_etalon(const Record& record, const Solution& a, const Solution& b, double tolerance_rad) {
  const Pass& pass = a.passes.front();
  const Strip& strip = record.strips[pass.strip];
  const std::vector<double> ours = phases_along(strip, pass.window, a.stack, pass);
  const auto agrees = [&](const Stack& stack) {
    return std::ranges::equal(
        ours, phases_along(strip, pass.window, stack, b.passes.front()),
        [&](double x, double y) { return std::abs(std::remainder(x - y, two_pi)) < tolerance_rad; });
  };
  return agrees(b.stack) || agrees(mirrored(b.stack));
}

void match_levels(const Task& task, const Stack& stack, Pass& pass) {
  const Strip& strip = task.record.strips[pass.strip];
  const std::span<const Peak> peaks = strip.peaks_in(pass.window);
  const Response response(stack, pass.strip);
  std::vector<double> terms(pass.shape_hz.size());
  const auto transmission_at = [&](double cell) {
    const double position = strip.position_at(cell);
    sweep_terms(position, terms);
    return response.transmission(dot(terms, pass.shape_hz), strip.time_s(position));
  };
  // The signal is measured from its troughs, which weak reflectors leave far from dark.
  std::vector<double> levels(40);
  for (std::size_t i = 0; i < levels.size(); ++i) {
    levels[i] = transmission_at(real(pass.window.begin) +
                                real(pass.window.size()) * std::fmod(0.618034 * real(i), 1));
  }
  const double trough = quantile(levels, 0.1);
  std::vector<double> gains;
  for (std::size_t i = 0; i < peaks.size(); i += peaks.size() / 50 + 1) {
    gains.push_back(peaks[i].height / std::max(transmission_at(peaks[i].centre) - trough, trough / 20));
  }
  const double gain = gains.empty() ? 1 : quantile(gains, 0.4);
  pass.log_gain = std::log(gain);
  pass.offset = -gain * trough;
}

std::vector<Bins> probe_windows(const Task& task, const Solution& solution) {
  std::vector<Bins> probes;
  probes.reserve(solution.passes.size());
  for (const Pass& pass : solution.passes) {
    probes.push_back(probe_peaks(task.record.strips[pass.strip], pass.window, 24 + 8 * task.design.size()));
  }
  return probes;
}

double descend(const Task& task, Solution& solution, std::span<const Bins> probes, double to_beat) {
  solution.misfit = search_misfit;
  for (Pass& pass : solution.passes) match_levels(task, solution.stack, pass);
  Problem problem(task, solution, probes, Freedom::search);
  const double cost = problem.minimise({.most_iterations = 7, .tolerance = 3});
  return cost > 3 * to_beat + 100 ? cost : problem.minimise({.most_iterations = 20, .tolerance = 0.7});
}

}  // namespace etalon::fit
