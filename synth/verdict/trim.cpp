#include "synth/verdict/trim.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "synth/model/units.hpp"
#include "synth/numerics/series.hpp"

namespace etalon {
namespace {

using numerics::square;
using numerics::two_pi;

double phase_rad_per_hz(const Etalon& etalon, std::size_t cavity) {
  return two_pi / free_spectral_range_hz(etalon.optical_lengths_m[cavity]);
}

double phase_error_rad(const Etalon& etalon, std::size_t cavity, double detuning_hz) {
  return std::remainder(etalon.phase_rad(cavity) + phase_rad_per_hz(etalon, cavity) * detuning_hz, two_pi);
}

// The sum of squared phase errors is a parabola between the detunings at which some error wraps round, so its
// least value is at the vertex or an end of one of those stretches.
double easiest_resonance_hz(const Etalon& etalon, double lowest_hz, double highest_hz) {
  std::vector<double> edges_hz{lowest_hz, highest_hz};
  double curvature = 0;
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const double rate = phase_rad_per_hz(etalon, m);
    const double first_hz = lowest_hz + (std::numbers::pi - phase_error_rad(etalon, m, lowest_hz)) / rate;
    for (int k = 0; first_hz + k * two_pi / rate < highest_hz; ++k) {
      edges_hz.push_back(first_hz + k * two_pi / rate);
    }
    curvature += rate * rate;
  }
  std::ranges::sort(edges_hz);

  double best_hz = lowest_hz;
  double least_sum = std::numeric_limits<double>::infinity();
  for (std::size_t i = 1; i < edges_hz.size(); ++i) {
    const double middle_hz = (edges_hz[i - 1] + edges_hz[i]) / 2;
    double gradient = 0;
    for (std::size_t m = 0; m < etalon.cavities(); ++m) {
      gradient += phase_rad_per_hz(etalon, m) * phase_error_rad(etalon, m, middle_hz);
    }
    const double vertex_hz = std::clamp(middle_hz - gradient / curvature, edges_hz[i - 1], edges_hz[i]);
    double sum = 0;
    for (std::size_t m = 0; m < etalon.cavities(); ++m) {
      sum += square(phase_error_rad(etalon, m, vertex_hz));
    }
    // Of equals, as a periodic design has, the one nearest the middle of the sweep.
    constexpr double negligible = 1e-9;
    if (sum < least_sum - negligible ||
        (sum < least_sum + negligible && std::abs(vertex_hz) < std::abs(best_hz))) {
      least_sum = sum;
      best_hz = vertex_hz;
    }
  }
  return best_hz;
}

}  // namespace

Trim plan_trim(const Etalon& built, const Design& design, double lowest_hz, double highest_hz) {
  Trim trim{.detuning_hz = easiest_resonance_hz(built, lowest_hz, highest_hz)};
  for (std::size_t m = 0; m < built.cavities(); ++m) {
    const double length_m = built.optical_lengths_m[m];
    const double phase_rad = -phase_error_rad(built, m, trim.detuning_hz);
    trim.cavities.push_back({
        .fibre_to_add_m = (design.etalon.optical_lengths_m.at(m) - length_m) / design.fibre.group_index,
        .phase_rad = phase_rad,
        .stretch_m = phase_rad / phase_rad_per_m_stretched(design.fibre),
        .temperature_k = phase_rad / phase_rad_per_k(length_m, design.fibre),
    });
  }
  return trim;
}

}  // namespace etalon
