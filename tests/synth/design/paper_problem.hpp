#pragma once

#include "synth/design/problem.hpp"
#include "synth/model/units.hpp"

namespace etalon::testing {

/// The paper's reflectors and band, on a grid of centimetres up to 90.
inline DesignProblem paper_problem(std::size_t cavities, double shortest_m = 0.01) {
  std::vector<double> reflectivities(cavities + 1, 0.99);
  reflectivities.front() = 0.87;
  reflectivities.back() = 0.91;
  return {reflectivities,
          {shortest_m, 0.9, 0.01},
          Band{15 * free_spectral_range_hz(0.9), free_spectral_range_hz(0.9)}};
}

}  // namespace etalon::testing
