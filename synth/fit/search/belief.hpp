#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/search/tracker.hpp"

namespace etalon::fit {

/// A peak as the filter sees it.
struct Sighting {
  std::vector<double> terms;  ///< The uncertain ones.
  double detuning_hz = 0;     ///< By the shape that the track started from.
};

/// One Kalman filter. Its state is the change in each uncertain term of the shape, then each length, then
/// each phase.
class Belief {
 public:
  explicit Belief(const TrackOptions& options);

  [[nodiscard]] double detuning_hz(const Sighting& sighting) const;
  [[nodiscard]] double phase_rad(std::size_t cavity, const Sighting& sighting) const;
  [[nodiscard]] bool knows_phase(std::size_t cavity) const;
  void forecast(const Sighting& sighting, Forecast& result) const;
  void observe(const Sighting& sighting, const Match& match);

  /// Adds the changes to a track's shape, and sets its cavities.
  void write(Track& track) const;
  [[nodiscard]] std::size_t cavities() const { return cavities_; }

 private:
  [[nodiscard]] std::size_t length(std::size_t cavity) const { return terms_ + cavity; }
  [[nodiscard]] std::size_t phase(std::size_t cavity) const { return terms_ + cavities_ + cavity; }
  /// Leaves in `scratch_` the covariance of the detuning with each element of the state.
  void project(const Sighting& sighting) const;

  std::size_t terms_;
  std::size_t cavities_;
  std::vector<double> mean_;
  Matrix covariance_;
  mutable std::vector<double> scratch_;
};

}  // namespace etalon::fit
