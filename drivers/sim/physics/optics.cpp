#include "drivers/sim/physics/optics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "drivers/sim/physics/phasor.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

constexpr double usual_grating_length_m = 5e-3;
constexpr double furthest_grating_centre_hz = 3e9;  // 24 pm: a matched set.
constexpr double least_retardance_rad = 0.05;       // Of loosely coiled fibre, in one pass.
constexpr double most_retardance_rad = 0.4;
constexpr double stronger_polarisation = 0.6;  // Its share of the power, under the trouble `splitting`.

/// Every point of the Poincare sphere is as likely.
std::array<std::complex<double>, 2> any_polarisation(Seeded seed) {
  const double share = seed.at("share").uniform();
  return {std::sqrt(share), std::polar(std::sqrt(1 - share), seed.at("phase").uniform(0, rad_per_turn))};
}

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
      frequency_noise_(Seeded(options.seed).at("frequency noise"), options.real_light),
      ripple_(Seeded(options.seed).at("ripple"), options.real_light, options.fibre.group_index),
      reference_turns_(Seeded(options.seed).at("reference").uniform()),
      reference_room_(Seeded(options.seed).at("reference room"), options.real_light) {
  const Etalon& etalon = options.etalon;
  const Troubles& troubles = options.troubles;
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const Seeded seed = Seeded(options.seed).at("cavity").at(m);
    cavities_.push_back(
        {.turns_per_hz = 1 / free_spectral_range_hz(etalon.optical_lengths_m[m]),
         .turns = etalon.phase_rad(m) / rad_per_turn,
         .drift_turns_per_s = either_way(seed.at("drift"), troubles.drift_rad_per_s) / rad_per_turn,
         .splitting_turns = either_way(seed.at("splitting"), troubles.splitting_rad) / rad_per_turn,
         .far_reflection = std::sqrt(etalon.reflectivities[m + 1]),
         .room = {seed.at("room"), options.real_light}});
  }
  build_stack();
  if (troubles.hum != 0 || troubles.offset != 0 || troubles.clipping != 0 || options.real_light.detector) {
    tallest_peak_ = find_tallest_peak();
  }
}

void Optics::build_stack() {
  const Etalon& etalon = options_.etalon;
  const RealLight& effects = options_.real_light;
  const Seeded seed = Seeded(options_.seed).at("stack");
  Fibre fibre = options_.fibre;
  if (fibre.grating_length_m == 0) fibre.grating_length_m = usual_grating_length_m;
  if (!effects.gratings) fibre.grating_length_m = 0;
  fibre_lengths_m_ = etalon::fibre_lengths_m(etalon, fibre);
  if (std::ranges::min(fibre_lengths_m_) < 0) {
    throw InputError(
        fmt::format("gratings {:g} mm long do not fit in the simulated etalon's shortest cavity; give a "
                    "smaller grating_length_mm",
                    1e3 * fibre.grating_length_m));
  }
  for (std::size_t k = 0; k < etalon.reflectivities.size(); ++k) {
    stack_.gratings.push_back({etalon.reflectivities[k], fibre.group_index * fibre.grating_length_m,
                               furthest_grating_centre_hz * seed.at("centre").at(k).uniform(-1, 1)});
  }
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    Retarder retarder{.retardance_rad = std::numbers::pi * cavities_[m].splitting_turns};
    if (effects.birefringence) {
      const double own_rad = seed.at("retardance").at(m).uniform(least_retardance_rad, most_retardance_rad);
      retarder = {std::abs(retarder.retardance_rad) + own_rad,
                  seed.at("axis").at(m).uniform(0, std::numbers::pi)};
    }
    stack_.retarders.push_back(retarder);
  }
  stack_.round_trip_survival = etalon.round_trip_survival;
  stack_.input = {std::sqrt(stronger_polarisation), std::sqrt(1 - stronger_polarisation)};
  if (effects.birefringence) stack_.input = any_polarisation(seed.at("input"));
}

std::vector<double> Optics::phases_rad(double time_s) const {
  std::vector<double> phases_rad = options_.etalon.phases_rad;
  for (std::size_t m = 0; m < phases_rad.size(); ++m) {
    phases_rad[m] +=
        rad_per_turn * time_s * (cavities_[m].drift_turns_per_s + cavities_[m].room.drift_turns_per_s());
  }
  return phases_rad;
}

std::vector<Optics::Cavity> Optics::pushed(std::span<const Push> pushes, double start_s,
                                           double step_s) const {
  std::vector<Cavity> cavities = cavities_;
  for (std::size_t m = 0; m < pushes.size(); ++m) {
    const double turns_per_s = pushes[m].turns_a_step / step_s;
    cavities[m].turns += pushes[m].turns - turns_per_s * start_s;
    cavities[m].drift_turns_per_s += turns_per_s;
  }
  return cavities;
}

void Optics::respond(Port port, std::span<const double> detuning_hz, double start_s, double step_s,
                     std::span<double> share, std::span<const Push> pushes) const {
  const std::vector<Cavity> cavities = pushed(pushes, start_s, step_s);
  const RealLight& effects = options_.real_light;
  std::ranges::fill(share, 0.0);
  // An ideal etalon's transmission needs no matrices, and comes several times as fast without them.
  if (port == Port::reflected || effects.gratings || effects.birefringence || effects.room) {
    follow_stack(cavities, port, detuning_hz, start_s, step_s, share);
  } else if (options_.troubles.splitting_rad == 0) {
    add_polarisation(cavities, 1, 0, detuning_hz, start_s, step_s, share);
  } else {
    add_polarisation(cavities, stronger_polarisation, -0.5, detuning_hz, start_s, step_s, share);
    add_polarisation(cavities, 1 - stronger_polarisation, 0.5, detuning_hz, start_s, step_s, share);
  }
  ripple_.apply(detuning_hz, share);
}

void Optics::follow_stack(std::span<const Cavity> cavities, Port port, std::span<const double> detuning_hz,
                          double start_s, double step_s, std::span<double> share) const {
  std::vector<std::vector<double>> fibre_turns(cavities_.size(), std::vector<double>(share.size()));
  for (std::size_t m = 0; m < cavities_.size(); ++m) {
    const Cavity& cavity = cavities[m];
    const double turns_per_hz = 1 / free_spectral_range_hz(options_.fibre.group_index * fibre_lengths_m_[m]);
    // The stated phase is that of the whole cavity at zero detuning, its gratings included.
    const double lags_rad =
        stack_.gratings[m].reflection_lag_rad(0) + stack_.gratings[m + 1].reflection_lag_rad(0);
    for (std::size_t i = 0; i < share.size(); ++i) {
      fibre_turns[m][i] = turns_per_hz * detuning_hz[i] + cavity.turns - lags_rad / rad_per_turn +
                          cavity.drift_turns_per_s * (start_s + step_s * static_cast<int>(i));
    }
    cavity.room.add_to(fibre_turns[m], start_s, step_s);
  }
  stack_.respond(port, detuning_hz, fibre_turns, share);
}

// The recursion of field_transmission(), in real numbers because std::complex checks each product for NaN.
void Optics::add_polarisation(std::span<const Cavity> cavities, double weight, double side,
                              std::span<const double> detuning_hz, double start_s, double step_s,
                              std::span<double> share) const {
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
    for (const Cavity& cavity : cavities) {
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

void Optics::interfere(std::span<const double> detuning_hz, double start_s, double step_s,
                       std::span<double> volts) const {
  constexpr double mean_v = 0.5;
  constexpr double visibility = 0.9;
  std::vector<double> turns(volts.size(), reference_turns_);
  reference_room_.add_to(turns, start_s, step_s);
  for (std::size_t i = 0; i < volts.size(); ++i) {
    volts[i] = mean_v * (1 + visibility * Phasor(detuning_hz[i] * (1 / reference_fsr_hz) + turns[i]).cos);
  }
}

double Optics::find_tallest_peak() const {
  constexpr double step_hz = 1e5;
  constexpr int steps_each_way = 60'000;
  std::vector<double> detuning_hz;
  for (int i = -steps_each_way; i <= steps_each_way; ++i) detuning_hz.push_back(i * step_hz);
  std::vector<double> share(detuning_hz.size());
  respond(Port::transmitted, detuning_hz, 0, 0, share);
  return std::ranges::max(share);
}

}  // namespace etalon::sim
