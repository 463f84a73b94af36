#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "drivers/sim/physics/seeded.hpp"

namespace etalon::sim {

/// A photodiode into a large load on a cable. It compresses, then lags:
///
///     lag dv/dt + v = p (1 - compression p / top)
///
/// Above `top` the right side goes on along its tangent. It steps along a grid of its own, so the answer does
/// not depend on how the scope samples it.
class SlowDetector {
 public:
  /// Fills in the power at evenly spaced times.
  using Light = std::function<void(double start_s, double step_s, std::span<double> power)>;

  static constexpr double compression = 0.1;

  /// `step_s` must be short beside the time that the sweep takes to cross a line.
  SlowDetector(Seeded seed, double top, double step_s);

  [[nodiscard]] double lag_s() const { return lag_s_; }
  void fill(const Light& light, double start_s, double step_s, std::span<double> response);

 private:
  [[nodiscard]] double compressed(double power) const;
  void advance(const Light& light);

  double lag_s_;
  double top_;
  double step_s_;
  std::int64_t first_step_ = 0;  ///< Of `response_`.
  std::vector<double> response_;
  std::vector<double> power_;
};

}  // namespace etalon::sim
