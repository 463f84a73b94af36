#pragma once

#include <functional>
#include <vector>

// Rejection is the highest of many peaks, so its optimum lies on a crease where gradients are of no use. The
// simplex method (Nelder and Mead, Comput. J. 7, 308, 1965) needs none, and fresh starts free it when it has
// collapsed into a crease.

namespace etalon::numerics {

struct Vertex {
  std::vector<double> point;
  double cost = 0;
};

/// It may move the point, to keep it within bounds.
using VertexAt = std::function<Vertex(std::vector<double>)>;

/// Moves the simplex downhill until no coordinate differs between its vertices by more than `resolution`, and
/// returns the best.
[[nodiscard]] Vertex contract_simplex(const VertexAt& vertex_at, std::vector<Vertex> vertices,
                                      double resolution);

}  // namespace etalon::numerics
