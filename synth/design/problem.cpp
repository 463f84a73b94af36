#include "synth/design/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "synth/design/passband.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double grid_slack = 1e-7;  // Of a step: 89 cm is not quite 89 steps of 1 cm in binary.

std::string metres(double length_m) { return format_quantity(length_m, "m"); }

bool needs_band(const DesignProblem& problem) { return !problem.shape || has_band_limits(problem); }

void check_grid(const LengthGrid& grid) {
  const auto usable = [](double length_m) { return length_m >= 1e-9 && length_m <= 1e4; };
  if (!usable(grid.shortest_m) || !usable(grid.longest_m) || !usable(grid.step_m)) {
    throw InputError(
        fmt::format("the grid runs from {} to {} in steps of {}; give each of the three from 1 nm to 10 km",
                    metres(grid.shortest_m), metres(grid.longest_m), metres(grid.step_m)));
  }
  const double steps = (grid.longest_m - grid.shortest_m) / grid.step_m + grid_slack;
  if (steps < 0) {
    throw InputError(
        fmt::format("the grid is empty: its shortest length, {}, is above its longest, {}; swap them",
                    metres(grid.shortest_m), metres(grid.longest_m)));
  }
  if (steps >= most_grid_lengths) {
    throw InputError(
        fmt::format("steps of {} give {:.0f} lengths for each cavity, and the limit is {}; "
                    "take a coarser step, and polish the result off the grid",
                    metres(grid.step_m), std::floor(steps) + 1, most_grid_lengths));
  }
}

Choices choices_of(const DesignProblem& problem, std::size_t cavity) {
  const auto optical_m = [&](double splice_m) {
    const std::vector ends{problem.reflectivities[cavity], problem.reflectivities[cavity + 1]};
    return optical_lengths_m(ends, {splice_m}, problem.fibre).front();
  };
  const double least_m = optical_m(problem.shortest_splice_m);
  const double most_m = optical_m(problem.longest_splice_m);
  const auto allowed = [&] {
    return fmt::format("its gratings and the limits on splices allow optical lengths from {}{}",
                       metres(least_m), std::isfinite(most_m) ? " to " + metres(most_m) : "");
  };
  const auto [shortest_m, longest_m, step_m] = problem.grid;
  if (const auto fixed = problem.fixed_lengths_m.find(cavity); fixed != problem.fixed_lengths_m.end()) {
    const double length_m = fixed->second;
    if (length_m > 0 && length_m >= least_m * (1 - grid_slack) && length_m <= most_m * (1 + grid_slack)) {
      return {length_m, step_m, 1, length_m, length_m};
    }
    throw InputError(fmt::format("cavity {} is fixed at {}, but {}; change the length or the limits",
                                 cavity + 1, metres(length_m), allowed()));
  }
  Choices choices{0, step_m, 0, std::max(least_m, shortest_m), std::min(most_m, longest_m)};
  const double first = std::ceil((choices.least_m - shortest_m) / step_m - grid_slack);
  const double last = std::floor((choices.most_m - shortest_m) / step_m + grid_slack);
  if (last < first) {
    throw InputError(fmt::format("the grid is empty for cavity {}: {}; widen the grid or the limits",
                                 cavity + 1, allowed()));
  }
  choices.first_m = shortest_m + first * step_m;
  choices.count = static_cast<int>(last - first) + 1;
  choices.most_m = std::max(choices.most_m, choices.least_m);
  return choices;
}

void check_band_of(const DesignProblem& problem, const std::vector<Choices>& choices) {
  check_band(*problem.band);
  if (const auto least_hz = problem.passband_limits.least_bandwidth_hz;
      least_hz > problem.band->passband_hz) {
    throw InputError(fmt::format("a bandwidth of {} does not fit in a passband of {}; widen the passband",
                                 format_quantity(*least_hz, "Hz"),
                                 format_quantity(problem.band->passband_hz, "Hz")));
  }
  double total_m = 0;
  for (const Choices& cavity : choices) total_m += cavity.most_m;
  const double resonances = problem.band->fsr_hz / free_spectral_range_hz(total_m);
  if (resonances > most_band_resonances) {
    throw InputError(fmt::format(
        "cavities of {} in all have {:.3g} resonances within an FSR of {}, and the limit is {}; "
        "shorten the longest length, or check the unit of the FSR",
        metres(total_m), resonances, format_quantity(problem.band->fsr_hz, "Hz"), most_band_resonances));
  }
}

}  // namespace

double Choices::length_m(int choice) const {
  // Rounded to 15 digits, so that five steps above 1 cm read 0.06 and not 0.060000000000000005.
  const double sum_m = first_m + choice * step_m;
  const double scale = std::pow(10.0, std::min(14 - std::floor(std::log10(sum_m)), 22.0));
  return std::round(sum_m * scale) / scale;
}

void check_problem(const DesignProblem& problem) {
  if (problem.reflectivities.size() < 2 || problem.cavities() > most_designed_cavities) {
    throw InputError(fmt::format("the number of reflectivities is {}; give from 2 to {}",
                                 problem.reflectivities.size(), most_designed_cavities + 1));
  }
  check_etalon(problem.etalon(std::vector(problem.cavities(), 1.0)));
  check_grid(problem.grid);
  for (const auto& [cavity, length_m] : problem.fixed_lengths_m) {
    if (cavity < problem.cavities()) continue;
    throw InputError(fmt::format("cavity {} is fixed at {}, but the reflectors enclose only {}; count from 1",
                                 cavity + 1, metres(length_m), problem.cavities()));
  }
  const std::vector<Choices> choices = cavity_choices(problem);
  if (problem.band) {
    check_band_of(problem, choices);
  } else if (needs_band(problem)) {
    throw InputError(
        "rejection, loss, bandwidth and ripple mean nothing without a band; give an FSR and a passband");
  }
}

std::vector<Choices> cavity_choices(const DesignProblem& problem) {
  std::vector<Choices> choices;
  choices.reserve(problem.cavities());
  for (std::size_t cavity = 0; cavity < problem.cavities(); ++cavity) {
    choices.push_back(choices_of(problem, cavity));
  }
  return choices;
}

double mean_square_error(const Etalon& etalon, const WantedShape& shape) {
  double sum = 0;
  for (std::size_t k = 0; k < shape.amplitude.size(); ++k) {
    const double error = std::sqrt(transmission(etalon, shape.detuning_hz[k])) - shape.amplitude[k];
    sum += error * error;
  }
  return sum / static_cast<double>(shape.amplitude.size());
}

std::optional<double> design_cost(const DesignProblem& problem, const Etalon& etalon) {
  if (needs_band(problem)) {
    const Merit found = merit(etalon, *problem.band);
    if (!within_band_limits(problem, found, [&] { return passband_shape(etalon, *problem.band); })) {
      return std::nullopt;
    }
    if (!problem.shape) return found.stopband.power / found.passband.power;
  }
  return mean_square_error(etalon, *problem.shape);
}

}  // namespace etalon
