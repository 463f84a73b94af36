#pragma once

#include <random>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

// Models for a search to descend from. Each has one sweep.

namespace etalon::fit {

/// The same numbers every time and with any standard library, so that a fit repeats.
class Dice {
 public:
  double between(double low, double high) {
    return low + (high - low) * real(engine_()) / real(std::mt19937::max());
  }
  std::size_t below(std::size_t count) { return engine_() % count; }

 private:
  std::mt19937 engine_;
};

/// The design along the sweep of `guess`, with each cavity put on the resonances in turn from the `first`.
/// The first takes the strongest comb.
[[nodiscard]] Model whole_start(const Task& task, Model guess, std::size_t first, double reach_m, Dice& dice);

/// With two of its cavities put on the resonances anew, in so many rounds, and with no birefringence.
[[nodiscard]] Model partial_start(const Task& task, Model known, std::size_t rounds, double reach_m,
                                  Dice& dice);

/// With the birefringence of one cavity or of all drawn anew.
[[nodiscard]] Model birefringent_start(Model known, Dice& dice);

/// With the splitting of each cavity's lines, up to a whole period, that costs least.
[[nodiscard]] Model split_start(const Task& task, const Cost& cost, Model known);

}  // namespace etalon::fit
