#include "drivers/sim/physics/optics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

constexpr double rad_per_turn = 2 * std::numbers::pi;
constexpr std::size_t circle_steps = 1024;

const std::array<std::complex<double>, circle_steps> unit_circle = []() noexcept {
  std::array<std::complex<double>, circle_steps> points;
  for (std::size_t i = 0; i < circle_steps; ++i) {
    points[i] = std::polar(1.0, rad_per_turn * static_cast<double>(i) / circle_steps);
  }
  return points;
}();

/// cos and sin of 2 pi turns, within 1e-7, at a fraction of the cost of the library's.
struct Phasor {
  explicit Phasor(double turns) {
    const double steps = turns * circle_steps;
    const auto whole = static_cast<std::int64_t>(steps);
    const std::complex<double> near = unit_circle[static_cast<std::size_t>(whole) % circle_steps];
    const double rest = (steps - static_cast<double>(whole)) * (rad_per_turn / circle_steps);
    const double rest_cos = 1 - 0.5 * rest * rest;
    cos = near.real() * rest_cos - near.imag() * rest;
    sin = near.imag() * rest_cos + near.real() * rest;
  }
  double cos;
  double sin;
};

/// From half of `limit` to all of it, either way, so that a trouble that is asked for is never slight.
double either_way(Seeded seed, double limit) {
  return (seed.at("sign").uniform() < 0.5 ? -limit : limit) * seed.uniform(0.5, 1);
}

}  // namespace

Diode::Diode(Seeded seed)
    : tuning_hz_per_a(-0.9e12 * seed.at("tuning").uniform(0.92, 1.08)),
      curvature_per_a(seed.at("curvature").uniform(1, 4)),
      lags{{.share = seed.at("submount share").uniform(0.1, 0.25),
            .time_s = seed.at("submount time").uniform(0.01, 0.04)},
           {.share = seed.at("package share").uniform(0.01, 0.03),
            .time_s = seed.at("package time").uniform(0.2, 0.5)}},
      hop_from_setpoint_a(seed.at("hop").uniform(-0.004, 0.004)) {}

double Diode::settled_detuning_hz(double current_a) const {
  const double above_a = current_a - safe_current_a;
  return tuning_hz_per_a * above_a * (1 + curvature_per_a * above_a);
}

Optics::Optics(const BenchOptions& options)
    : options_(options),
      diode_(Seeded(options.seed).at("diode")),
      reference_turns_(Seeded(options.seed).at("reference").uniform()) {
  const Etalon& etalon = options.etalon;
  const Troubles& troubles = options.troubles;
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const Seeded seed = Seeded(options.seed).at("cavity").at(m);
    cavities_.push_back(
        {.turns_per_hz = 1 / free_spectral_range_hz(etalon.optical_lengths_m[m]),
         .turns = etalon.phase_rad(m) / rad_per_turn,
         .drift_turns_per_s = either_way(seed.at("drift"), troubles.drift_rad_per_s) / rad_per_turn,
         .splitting_turns = either_way(seed.at("splitting"), troubles.splitting_rad) / rad_per_turn,
         .far_reflection = std::sqrt(etalon.reflectivities[m + 1])});
  }
  if (troubles.hum != 0 || troubles.offset != 0 || troubles.clipping != 0) {
    tallest_peak_ = find_tallest_peak();
  }
}

void Optics::transmit(std::span<const double> detuning_hz, double start_s, double step_s,
                      std::span<double> share) const {
  std::ranges::fill(share, 0.0);
  if (options_.troubles.splitting_rad == 0) {
    add_polarisation(1, 0, detuning_hz, start_s, step_s, share);
  } else {
    add_polarisation(0.6, -0.5, detuning_hz, start_s, step_s, share);
    add_polarisation(0.4, 0.5, detuning_hz, start_s, step_s, share);
  }
}

// The recursion of field_transmission(), in real numbers because std::complex checks each product for NaN.
void Optics::add_polarisation(double weight, double side, std::span<const double> detuning_hz, double start_s,
                              double step_s, std::span<double> share) const {
  const Etalon& etalon = options_.etalon;
  const double survival = std::sqrt(etalon.round_trip_survival);
  const double near_reflection = std::sqrt(etalon.reflectivities[0]);
  double direct_power = weight * std::pow(survival, static_cast<double>(etalon.cavities()));
  for (const double reflectivity : etalon.reflectivities) direct_power *= 1 - reflectivity;

  for (std::size_t i = 0; i < share.size(); ++i) {
    const double time_s = start_s + step_s * static_cast<int>(i);
    double a_re = 1;
    double a_im = 0;
    double c_re = near_reflection;
    double c_im = 0;
    for (const Cavity& cavity : cavities_) {
      const Phasor trip(cavity.turns_per_hz * detuning_hz[i] + cavity.turns +
                        cavity.drift_turns_per_s * time_s + side * cavity.splitting_turns);
      const double echo_re = -survival * (trip.cos * c_re + trip.sin * c_im);
      const double echo_im = -survival * (trip.cos * c_im - trip.sin * c_re);
      c_re = cavity.far_reflection * a_re + echo_re;
      c_im = cavity.far_reflection * a_im + echo_im;
      a_re += cavity.far_reflection * echo_re;
      a_im += cavity.far_reflection * echo_im;
    }
    share[i] += direct_power / (a_re * a_re + a_im * a_im);
  }
}

double Optics::reference_v(double detuning_hz) const {
  constexpr double mean_v = 0.5;
  constexpr double visibility = 0.9;
  return mean_v * (1 + visibility * Phasor(detuning_hz * (1 / reference_fsr_hz) + reference_turns_).cos);
}

double Optics::find_tallest_peak() const {
  constexpr double step_hz = 1e5;
  constexpr int steps_each_way = 60'000;
  std::vector<double> detuning_hz;
  for (int i = -steps_each_way; i <= steps_each_way; ++i) detuning_hz.push_back(i * step_hz);
  std::vector<double> share(detuning_hz.size());
  transmit(detuning_hz, 0, 0, share);
  return std::ranges::max(share);
}

}  // namespace etalon::sim
