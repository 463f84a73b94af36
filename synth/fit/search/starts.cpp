#include "synth/fit/search/starts.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/neighbours.hpp"

namespace etalon::fit {
namespace {

/// More lines cost time and tell a start nothing new.
constexpr std::size_t most_placing_lines = 120;
/// Lengths are tried in steps that turn the phase by this much across the lines.
constexpr double length_step_rad = 0.4;
constexpr double most_length_steps = 20'000;
/// A length is drawn within one part in this many of its design, and is then placed at most this many times
/// shorter.
constexpr double spreads_a_length = 100;
constexpr double most_shortening = 10;
/// Placing all the cavities in turn settles in this many rounds.
constexpr std::size_t placing_rounds = 4;
/// Each component of a birefringence is drawn up to this, and one time in three up to the second.
constexpr double usual_birefringence_rad = 0.25;
constexpr double strong_birefringence_rad = 0.6;

struct Line {
  double detuning_hz = 0;
  double weight = 0;
};

/// Each weighs its height to the power `emphasis`.
std::vector<Line> lines_of(const Record& record, const Model& model, double emphasis) {
  const Sweep& sweep = model.sweeps.front();
  std::vector<Line> lines;
  for (const Peak& peak :
       thinned(record.segments[sweep.segment].resonances_in(sweep.window), most_placing_lines)) {
    lines.push_back({detuning_hz(record, sweep, peak.centre), std::pow(peak.height, emphasis)});
  }
  return lines;
}

// Resonances are the roots of A = 1 / (transmitted field), which is linear in each cavity's round trip:
// A = rest + echo * exp(-j phase). So with the other cavities held, the weighted sum of |A|^2 over the lines
// is least at a phase that has a closed form, and only the length needs scanning.
void place_cavity(std::span<const Line> lines, std::size_t cavity, double shortest_m, double longest_m,
                  Model& model) {
  if (lines.size() < 2) return;
  const double span_hz = std::abs(lines.back().detuning_hz - lines.front().detuning_hz);
  const double steps = std::ceil(
      std::fmin((longest_m - shortest_m) * rad_per_m_hz * span_hz / length_step_rad + 1, most_length_steps));
  const double step_m = (longest_m - shortest_m) / steps;
  Etalon etalon = to_etalon(model);
  etalon.optical_lengths_m[cavity] = shortest_m;
  etalon.phases_rad[cavity] = 0;
  Etalon opposite = etalon;
  opposite.phases_rad[cavity] = std::numbers::pi;

  std::vector<std::complex<double>> sums(static_cast<std::size_t>(steps) + 1);
  for (const Line& line : lines) {
    const std::complex<double> with = 1.0 / field_transmission(etalon, line.detuning_hz);
    const std::complex<double> against = 1.0 / field_transmission(opposite, line.detuning_hz);
    const std::complex<double> turn = std::polar(1.0, -rad_per_m_hz * line.detuning_hz * step_m);
    std::complex<double> term = line.weight * std::conj(with + against) * (with - against);
    for (std::complex<double>& sum : sums) {
      sum += term;
      term *= turn;
    }
  }
  const auto best =
      std::ranges::max_element(sums, {}, [](std::complex<double> sum) { return std::norm(sum); });
  auto step = static_cast<double>(best - sums.begin());
  double angle_rad = std::arg(*best);
  if (best != sums.begin() && best + 1 != sums.end()) {
    const double shift = numerics::parabolic_peak(std::abs(best[-1]), std::abs(best[0]), std::abs(best[1]));
    step += shift;
    angle_rad += shift * std::arg(best[1] * std::conj(best[-1])) / 2;
  }
  model.cavities[cavity].length_m.value = shortest_m + step * step_m;
  model.cavities[cavity].phase_rad.value = angle_rad - std::numbers::pi;
}

Model with_cavities_placed(const Record& record, Model model, std::span<const std::size_t> cavities,
                           std::size_t rounds, double reach_m, Dice& dice) {
  relax_mirrors(model);
  for (Cavity& cavity : model.cavities) cavity.birefringence_rad = {};
  for (const std::size_t m : cavities) {
    Cavity& cavity = model.cavities[m];
    const double spread_m = std::min(reach_m, *cavity.length_m.mean / spreads_a_length);
    cavity.length_m.value = *cavity.length_m.mean + dice.between(-spread_m, spread_m);
    cavity.phase_rad.value = dice.between(0, two_pi);
  }
  const std::vector<Line> lines = lines_of(record, model, dice.between(0, 1));
  for (std::size_t round = 0; round < rounds; ++round) {
    for (const std::size_t m : cavities) {
      const double nominal_m = *model.cavities[m].length_m.mean;
      place_cavity(lines, m, std::max(nominal_m - reach_m, nominal_m / most_shortening), nominal_m + reach_m,
                   model);
    }
  }
  return model;
}

}  // namespace

Model whole_start(const Task& task, Model guess, std::size_t first, double reach_m, Dice& dice) {
  std::vector<std::size_t> in_turn;
  for (std::size_t m = 0; m < guess.size(); ++m) {
    expect_length(task.design.cavities[m].length_m.value, reach_m, guess.cavities[m].length_m);
    in_turn.push_back((first + m) % guess.size());
  }
  for (Mirror& mirror : guess.mirrors) mirror.centre_hz.value = 0;
  return with_cavities_placed(task.record, std::move(guess), in_turn, placing_rounds, reach_m, dice);
}

Model partial_start(const Task& task, Model known, std::size_t rounds, double reach_m, Dice& dice) {
  const std::array drawn{dice.below(known.size()), dice.below(known.size())};
  return with_cavities_placed(task.record, std::move(known), drawn, rounds, reach_m, dice);
}

Model birefringent_start(Model known, Dice& dice) {
  const double most_rad = dice.below(3) == 0 ? strong_birefringence_rad : usual_birefringence_rad;
  // One beyond the last stands for all.
  const std::size_t chosen = known.is_birefringent() ? dice.below(known.size() + 1) : known.size();
  if (!known.is_birefringent()) allow_birefringence(known);
  for (std::size_t m = 0; m < known.size(); ++m) {
    if (chosen != m && chosen != known.size()) continue;
    for (Parameter& part : known.cavities[m].birefringence_rad)
      part.value = dice.between(-most_rad, most_rad);
  }
  relax_mirrors(known);
  return known;
}

// With the same axes in every cavity, each polarisation sees an etalon of its own, at the phases phi + b and
// phi - b. One of the two has been found, so it is held, and each cavity's other phase is tried all round.
Model split_start(const Task& task, const Cost& cost, Model known) {
  constexpr int steps = 10;
  using Vector = Eigen::Vector3d;
  const auto vector_of = [](const Cavity& cavity) {
    const auto& [x, y, z] = cavity.birefringence_rad;
    return Vector(x.value, y.value, z.value);
  };
  // At first a third of the light is taken to be in the second polarisation.
  Vector axis(std::sqrt(8.0) / 3, 0, 1.0 / 3);
  if (known.is_birefringent()) {
    axis = vector_of(std::ranges::max(known.cavities, {}, retardance_rad)).normalized();
    if (axis.z() < 0) axis = -axis;
  } else {
    allow_birefringence(known);
  }
  relax_mirrors(known);
  match_levels(task.record, cost, known);
  for (Cavity& cavity : known.cavities) {
    const double held_rad = cavity.phase_rad.value + vector_of(cavity).dot(axis);
    Cavity best = cavity;
    double least = cost(known);
    for (int step = 1; step < steps; ++step) {
      const double size_rad = std::remainder(std::numbers::pi * step / steps, std::numbers::pi);
      cavity.phase_rad.value = held_rad - size_rad;
      for (int i = 0; i < 3; ++i) cavity.birefringence_rad[i].value = size_rad * axis[i];
      if (const double own = cost(known); own < least) std::tie(least, best) = std::pair(own, cavity);
    }
    cavity = best;
  }
  return known;
}

}  // namespace etalon::fit
