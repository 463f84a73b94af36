#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "synth/fit/model/solution.hpp"

// Finding a sweep's shape means deciding which resonance each peak is. Once that is decided the problem is
// linear, so the tracker runs a Kalman filter for each way of deciding, outwards from one peak, and keeps the
// likeliest ways as it goes.

namespace etalon::fit {

struct Estimate {
  double mean = 0;
  double variance = 0;
};

/// What one hypothesis expects at a peak.
struct Forecast {
  Estimate detuning_hz;
  /// Of each cavity that is tracked. Nothing until a peak has been given to it.
  std::vector<std::optional<Estimate>> phases_rad;
  std::vector<double> free_phases_rad;  ///< The means, whether they are known yet or not.
};

/// One thing that a peak may be.
struct Match {
  std::optional<std::size_t> cavity;  ///< Whose phase is `value` at the peak. Otherwise that is the detuning.
  Estimate value;
  double score = 0;  ///< The logarithm of how much likelier this makes the peak than chance does.
};

/// Appends the matches for a peak.
using Matcher = std::function<void(const Peak&, const Forecast&, std::vector<Match>&)>;

struct TrackOptions {
  std::span<const Peak> peaks;
  std::size_t first_peak = 0;
  std::vector<double> shape_hz;
  std::vector<double> shape_sigmas_hz;  ///< Of as many of the first terms as are uncertain.
  std::vector<double> lengths_m;        ///< Of the cavities whose phases are to be tracked, if any.
  double length_sigma_m = 0;
  double resolution_hz = 0;  ///< Hypotheses that agree to this are one.
  std::size_t beam = 0;      ///< How many are kept.
  std::size_t results = 1;
};

struct Track {
  double score = 0;
  Range window;  ///< The cells over which the peaks were matched.
  std::vector<double> shape_hz;
  std::vector<Cavity> cavities;
};

/// The best tracks, best first.
[[nodiscard]] std::vector<Track> track_peaks(const Strip& strip, const TrackOptions& options,
                                             const Matcher& matcher);

/// The logarithm of a normal density.
[[nodiscard]] double log_normal(double deviation, double variance);

}  // namespace etalon::fit
