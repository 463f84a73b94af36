#include "synth/design/polish.hpp"

#include <algorithm>
#include <limits>

#include "synth/numerics/simplex.hpp"

namespace etalon {

Found polish(const DesignProblem& problem, const Found& start, const EtalonCost& cost) {
  using numerics::Vertex;
  const std::vector<Choices> choices = cavity_choices(problem);
  const auto vertex_at = [&](std::vector<double> lengths_m) {
    for (std::size_t m = 0; m < choices.size(); ++m) {
      lengths_m[m] = std::clamp(lengths_m[m], choices[m].least_m, choices[m].most_m);
    }
    const double own = cost(problem.etalon(lengths_m)).value_or(std::numeric_limits<double>::infinity());
    return Vertex{std::move(lengths_m), own};
  };
  const double step_m = problem.grid.step_m;
  Vertex best{start.etalon.optical_lengths_m, start.cost};
  constexpr double resolution_steps = 1e-5;
  // Each fresh simplex is smaller, and the second points the other way.
  for (const double size_steps : {0.5, -0.25, 0.05}) {
    std::vector<Vertex> simplex{best};
    for (std::size_t m = 0; m < choices.size(); ++m) {
      if (choices[m].least_m == choices[m].most_m) continue;
      std::vector<double> moved_m = best.point;
      const bool more_room_above = choices[m].most_m - moved_m[m] > moved_m[m] - choices[m].least_m;
      moved_m[m] += (more_room_above ? size_steps : -size_steps) * step_m;
      simplex.push_back(vertex_at(moved_m));
    }
    best = numerics::contract_simplex(vertex_at, std::move(simplex), resolution_steps * step_m);
  }
  return {problem.etalon(best.point), best.cost, start.layout};
}

}  // namespace etalon
