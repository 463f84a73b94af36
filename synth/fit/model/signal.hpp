#pragma once

#include "synth/fit/model/conditions.hpp"

// The one place that predicts what a detector shows:
//
//     light  = gain * P(phases, losses, mirrors, birefringence)
//     signal = clip(offset + lag * blur * (light - compression * light^2 / range))
//
// P is the power that the stack transmits or reflects (stack.hpp). The stars after lag and blur are
// convolutions: with a decaying exponential, and with one that decays both ways. Every other name is a
// quantity of the Conditions, which effects.cpp works out from the model's parameters.

namespace etalon::fit {

/// What the equation needs of a detector.
struct Sensor {
  Port port;
  double range;
};

/// The limits of the cells in which a detector was clipped. Both are empty where none was.
struct Clipping {
  Table lowest;
  Table highest;
};

/// What one detector shows along one sweep.
class Signal {
 public:
  /// The model, the grid, the conditions and the clipping must outlive it. `power` is the stack's, in each
  /// cell.
  Signal(const Model& model, std::size_t detector, Sensor sensor, const Grid& grid,
         const Conditions& conditions, const Clipping& clipping, const Table& power);

  /// In each cell.
  [[nodiscard]] const Table& values() const { return values_; }
  /// The derivatives of the smoothed signal: a row for each knot but the last, and a column for each
  /// quantity. They take a quantity to be level under each knot's triangle, and leave the blur out.
  [[nodiscard]] Table derivatives() const;

 private:
  [[nodiscard]] std::size_t own(Quantities::Own quantity) const {
    return conditions_->at.of(detector_, quantity);
  }
  [[nodiscard]] Table distorted(double lag_cells, double blur_cells) const;

  const Model* model_;
  std::size_t detector_;
  Port port_;
  double range_;
  const Grid* grid_;
  const Conditions* conditions_;
  const Clipping* clipping_;
  const Table* power_;
  double compression_ = 0;  ///< For each unit of light.
  double lag_cells_ = 0;
  double blur_cells_ = 0;
  Ramps gains_;
  Table values_;
};

/// P, in each cell.
[[nodiscard]] Table stack_power(const Grid& grid, const Conditions& conditions, Port port);

}  // namespace etalon::fit
