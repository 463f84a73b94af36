#pragma once

#include "drivers/sim/physics/world.hpp"

namespace etalon::sim {

/// A bench in the middle of a scan.
inline World sweeping(const BenchOptions& options) {
  World world(options);
  world.generator = {.output = true, .shape = Shape::triangle, .frequency_hz = 0.5, .vpp = 0.1};
  world.laser = {.lit_from_s = 0, .setpoint_a = 0.1, .limit_a = 0.12, .modulation = true, .tec = true};
  world.settle();
  world.now_s = 100;
  return world;
}

}  // namespace etalon::sim
