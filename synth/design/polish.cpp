#include "synth/design/polish.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

// Rejection is the highest of many peaks, so its optimum lies on a crease where gradients are of no use. The
// simplex method of Nelder and Mead needs none, and fresh starts free it when it has collapsed into a crease.

namespace etalon {
namespace {

struct Vertex {
  std::vector<double> lengths_m;
  double cost;
};

class Simplex {
 public:
  Simplex(const DesignProblem& problem, const EtalonCost& cost, const Vertex& start, double size_m)
      : problem_(problem), cost_(cost), choices_(cavity_choices(problem)), vertices_{start} {
    for (std::size_t m = 0; m < choices_.size(); ++m) {
      if (choices_[m].least_m == choices_[m].most_m) continue;
      std::vector<double> moved_m = start.lengths_m;
      const bool more_room_above = choices_[m].most_m - moved_m[m] > moved_m[m] - choices_[m].least_m;
      moved_m[m] += more_room_above ? size_m : -size_m;
      vertices_.push_back(vertex_at(moved_m));
    }
  }

  /// Runs until no length differs between the vertices by more than `resolution_m`.
  Vertex contract_to(double resolution_m) {
    for (std::size_t move = 0;; ++move) {
      std::ranges::sort(vertices_, {}, &Vertex::cost);
      if (spread_m() <= resolution_m || move == 100 * vertices_.size()) return vertices_.front();
      replace_worst();
    }
  }

 private:
  [[nodiscard]] Vertex vertex_at(std::vector<double> lengths_m) const {
    for (std::size_t m = 0; m < choices_.size(); ++m) {
      lengths_m[m] = std::clamp(lengths_m[m], choices_[m].least_m, choices_[m].most_m);
    }
    const auto cost = cost_(problem_.etalon(lengths_m));
    return {std::move(lengths_m), cost.value_or(std::numeric_limits<double>::infinity())};
  }

  [[nodiscard]] Vertex along(std::vector<double> from_m, const Vertex& to, double share) const {
    for (std::size_t m = 0; m < from_m.size(); ++m) from_m[m] = std::lerp(from_m[m], to.lengths_m[m], share);
    return vertex_at(std::move(from_m));
  }

  [[nodiscard]] double spread_m() const {
    double widest_m = 0;
    for (const Vertex& vertex : vertices_) {
      for (std::size_t m = 0; m < choices_.size(); ++m) {
        widest_m = std::max(widest_m, std::abs(vertex.lengths_m[m] - vertices_.front().lengths_m[m]));
      }
    }
    return widest_m;
  }

  void replace_worst() {
    const std::size_t others = vertices_.size() - 1;
    std::vector<double> centre_m(choices_.size());
    for (std::size_t i = 0; i < others; ++i) {
      for (std::size_t m = 0; m < centre_m.size(); ++m) {
        centre_m[m] += vertices_[i].lengths_m[m] / static_cast<double>(others);
      }
    }
    Vertex& worst = vertices_.back();
    const Vertex reflected = along(centre_m, worst, -1);
    if (reflected.cost < vertices_.front().cost) {
      worst = std::ranges::min(reflected, along(centre_m, worst, -2), {}, &Vertex::cost);
      return;
    }
    if (reflected.cost < vertices_[others - 1].cost) {
      worst = reflected;
      return;
    }
    const Vertex contracted = along(centre_m, worst, reflected.cost < worst.cost ? -0.5 : 0.5);
    if (contracted.cost < std::min(reflected.cost, worst.cost)) {
      worst = contracted;
      return;
    }
    for (std::size_t i = 1; i <= others; ++i) {
      vertices_[i] = along(vertices_.front().lengths_m, vertices_[i], 0.5);
    }
  }

  const DesignProblem& problem_;
  const EtalonCost& cost_;
  std::vector<Choices> choices_;
  std::vector<Vertex> vertices_;
};

}  // namespace

Found polish(const DesignProblem& problem, const Found& start) {
  return polish(problem, start, [&problem](const Etalon& etalon) { return design_cost(problem, etalon); });
}

Found polish(const DesignProblem& problem, const Found& start, const EtalonCost& cost) {
  const double step_m = problem.grid.step_m;
  Vertex best{start.etalon.optical_lengths_m, start.cost};
  for (const double size_steps : {0.5, -0.25, 0.05}) {
    best = Simplex(problem, cost, best, size_steps * step_m).contract_to(1e-5 * step_m);
  }
  return {problem.etalon(best.lengths_m), best.cost, start.layout};
}

}  // namespace etalon
