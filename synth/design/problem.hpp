#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <vector>

#include "synth/model/design.hpp"

namespace etalon {

inline constexpr std::size_t most_designed_cavities = 12;
inline constexpr int most_grid_lengths = 20'000;
/// Of the longest stack on the grid, within one FSR.
inline constexpr int most_band_resonances = 20'000;

/// The optical lengths that a cavity may have: shortest, shortest + step, and so on up to longest.
struct LengthGrid {
  double shortest_m;
  double longest_m;
  double step_m;
};

/// The size of the field that should be transmitted at each of some detunings.
struct WantedShape {
  std::vector<double> detuning_hz;
  std::vector<double> amplitude;
};

/// The bandwidth is that between the outermost points of half the highest power in the passband, and the
/// ripple is the depth of the deepest dip between them.
struct PassbandLimits {
  std::optional<double> least_bandwidth_hz;
  std::optional<double> most_ripple_db;

  [[nodiscard]] bool any() const { return least_bandwidth_hz || most_ripple_db; }
};

/// Which lengths suit these reflectors? All phases are taken to be trimmed to 0.
struct DesignProblem {
  std::vector<double> reflectivities;
  LengthGrid grid;
  /// With a shape, the least mean square error from it wins. Without, the deepest rejection in the band does.
  std::optional<Band> band;
  std::optional<WantedShape> shape;

  double round_trip_survival = 1;
  Fibre fibre;
  std::map<std::size_t, double> fixed_lengths_m;  ///< By cavity, from 0. They need not be on the grid.
  double shortest_splice_m = 0;                   ///< Of fibre to cut, between the ends of two gratings.
  double longest_splice_m = std::numeric_limits<double>::infinity();
  /// Designs with more insertion loss, or a shallower rejection, are passed over. Both need a band.
  std::optional<double> most_loss_db;
  std::optional<double> worst_rejection_db;
  PassbandLimits passband_limits;  ///< So are those beyond these.

  [[nodiscard]] std::size_t cavities() const { return reflectivities.size() - 1; }
  [[nodiscard]] Etalon etalon(std::vector<double> optical_lengths_m) const {
    return {reflectivities, std::move(optical_lengths_m), {}, round_trip_survival};
  }
};

/// What the grid and the constraints leave to one cavity.
struct Choices {
  double first_m;
  double step_m;
  int count;
  double least_m;  ///< The limits of a length off the grid.
  double most_m;

  [[nodiscard]] double length_m(int choice) const;
  bool operator==(const Choices&) const = default;
};

/// Throws InputError, with the reason, for a problem that is senseless, has no solution or is too large.
void check_problem(const DesignProblem& problem);

/// One for each cavity of a problem that has passed its check.
[[nodiscard]] std::vector<Choices> cavity_choices(const DesignProblem& problem);

/// The mean of (|field| - wanted amplitude)^2. An etalon is minimum phase, so its amplitude tells all about
/// it, and a delay or a sign convention in the target's phase does no harm.
[[nodiscard]] double mean_square_error(const Etalon& etalon, const WantedShape& shape);

/// What the search makes least: the mean square error, or else the rejection as a ratio of powers. Nothing
/// for an etalon beyond any of the limits, or with a peak too narrow to compute.
[[nodiscard]] std::optional<double> design_cost(const DesignProblem& problem, const Etalon& etalon);

}  // namespace etalon
