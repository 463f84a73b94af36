#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// How much of a solution a fit may change.
enum class Freedom {
  search,  ///< What it takes to tell one etalon from another.
  all,
};

/// Where the derivative by each quantity stands in a list of them all, for one point of one pass.
struct Slots {
  enum OfCavity : std::size_t { length, phase, drift, bend, loss_excess, split, per_cavity };
  enum OfRest : std::size_t { loss, split_logit, gain, power_tilt, power_bow, offset, offset_tilt, shape };

  std::size_t cavities = 0;

  [[nodiscard]] static std::size_t of(std::size_t cavity, OfCavity what) {
    return cavity * per_cavity + what;
  }
  [[nodiscard]] std::size_t logit(std::size_t reflector) const { return cavities * per_cavity + reflector; }
  [[nodiscard]] std::size_t of(OfRest what) const { return logit(cavities + 1) + what; }
};

/// One number that a fit may change, with what is believed of it beforehand.
struct Unknown {
  double* value = nullptr;
  std::size_t slot = 0;
  double mean = 0;
  double sigma = 0;  ///< Infinite for a term of a shape, which has its pass's prior.
};

/// The stack's unknowns, and then those of each pass.
struct Unknowns {
  std::vector<Unknown> list;
  Range of_stack;
  std::vector<Range> of_pass;
  std::vector<Range> of_nudges;  ///< For each pass.
};

/// They point into `solution`.
[[nodiscard]] Unknowns list_unknowns(const Task& task, Solution& solution, Freedom freedom);

/// Whether there are passes in both directions, which tell a drift from a length.
[[nodiscard]] bool measures_drift(const Record& record, const Solution& solution);

/// The drift that is allowed for where it cannot be measured: 2 mK/s over 90 cm of optical length.
inline constexpr double unmeasured_drift_rad_per_s = 0.1;

}  // namespace etalon::fit
