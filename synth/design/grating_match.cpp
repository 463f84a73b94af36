#include "synth/design/grating_match.hpp"

#include <algorithm>
#include <cmath>

#include "synth/design/spectrum.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// The side of the laser that each centre lies on, or 0. Turning them all over only mirrors the spectrum.
std::vector<std::vector<double>> mismatch_patterns(std::size_t gratings) {
  std::vector patterns(2, std::vector(gratings, 1.0));
  for (std::size_t i = 0; i < gratings; ++i) {
    if (i % 2 == 1) patterns[1][i] = -1;
    patterns.emplace_back(gratings)[i] = 1;
  }
  return patterns;
}

}  // namespace

GratingMatch grating_match(const Design& design, std::optional<double> rejection_db,
                           std::optional<double> insertion_loss_db) {
  const Fibre& fibre = design.fibre;
  Design tried = design;
  tried.grating_centres_m.assign(design.etalon.reflectivities.size(), fibre.wavelength_m);
  const Acceptance acceptance = acceptance_of(tried, rejection_db, insertion_loss_db);
  const auto patterns = mismatch_patterns(tried.grating_centres_m.size());
  const auto holds = [&](double offset_hz) {
    return std::ranges::all_of(patterns, [&](const std::vector<double>& sides) {
      for (std::size_t i = 0; i < sides.size(); ++i) {
        tried.grating_centres_m[i] = fibre.wavelength_m + sides[i] * span_m(offset_hz, fibre.wavelength_m);
      }
      return acceptance.accepts(DesignSpectrum(tried, *design.band).merit());
    });
  };
  // A weak grating's first null is this far from its centre, and a strong one's less than twice as far.
  const double null_hz = free_spectral_range_hz(fibre.group_index * fibre.grating_length_m);
  return {acceptance, holds(0) ? furthest_that_holds(holds, null_hz / 16, 2 * null_hz) : 0};
}

LaserSetting best_laser_setting(const Design& design) {
  constexpr int steps = 16;
  constexpr int zooms = 2;  // The second spans a step either side of the best of the first.
  const auto setting_at = [&design](double wavelength_m) {
    Design tried = design;
    tried.fibre.wavelength_m = wavelength_m;
    return LaserSetting{wavelength_m, DesignSpectrum(tried, *tried.band).merit()};
  };
  const auto [shortest_m, longest_m] = std::ranges::minmax(design.grating_centres_m);
  LaserSetting best = setting_at(design.fibre.wavelength_m);
  double low_m = shortest_m;
  double high_m = longest_m;
  for (int zoom = 0; zoom < zooms; ++zoom) {
    const double step_m = (high_m - low_m) / steps;
    for (int step = 0; step <= steps; ++step) {
      const LaserSetting tried = setting_at(low_m + step * step_m);
      if (tried.merit.rejection_db < best.merit.rejection_db) best = tried;
    }
    low_m = std::clamp(best.wavelength_m - step_m, shortest_m, longest_m);
    high_m = std::clamp(best.wavelength_m + step_m, shortest_m, longest_m);
  }
  return best;
}

}  // namespace etalon
