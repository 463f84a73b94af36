#include "synth/numerics/simplex.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::numerics {
namespace {

constexpr std::size_t most_moves_a_vertex = 100;

double simplex_spread(const std::vector<Vertex>& vertices) {
  double widest = 0;
  for (const Vertex& vertex : vertices) {
    for (std::size_t i = 0; i < vertex.point.size(); ++i) {
      widest = std::max(widest, std::abs(vertex.point[i] - vertices.front().point[i]));
    }
  }
  return widest;
}

void replace_worst(const VertexAt& vertex_at, std::vector<Vertex>& vertices) {
  const auto along = [&](std::vector<double> from, const Vertex& to, double share) {
    for (std::size_t i = 0; i < from.size(); ++i) from[i] = std::lerp(from[i], to.point[i], share);
    return vertex_at(std::move(from));
  };
  const std::size_t others = vertices.size() - 1;
  std::vector<double> centre(vertices.front().point.size());
  for (std::size_t k = 0; k < others; ++k) {
    for (std::size_t i = 0; i < centre.size(); ++i)
      centre[i] += vertices[k].point[i] / static_cast<double>(others);
  }
  Vertex& worst = vertices.back();
  const Vertex reflected = along(centre, worst, -1);
  if (reflected.cost < vertices.front().cost) {
    worst = std::ranges::min(reflected, along(centre, worst, -2), {}, &Vertex::cost);
    return;
  }
  if (reflected.cost < vertices[others - 1].cost) {
    worst = reflected;
    return;
  }
  const Vertex contracted = along(centre, worst, reflected.cost < worst.cost ? -0.5 : 0.5);
  if (contracted.cost < std::min(reflected.cost, worst.cost)) {
    worst = contracted;
    return;
  }
  for (std::size_t k = 1; k <= others; ++k) vertices[k] = along(vertices.front().point, vertices[k], 0.5);
}

}  // namespace

Vertex contract_simplex(const VertexAt& vertex_at, std::vector<Vertex> vertices, double resolution) {
  for (std::size_t move = 0;; ++move) {
    std::ranges::sort(vertices, {}, &Vertex::cost);
    if (simplex_spread(vertices) <= resolution || move == most_moves_a_vertex * vertices.size())
      return vertices.front();
    replace_worst(vertex_at, vertices);
  }
}

}  // namespace etalon::numerics
