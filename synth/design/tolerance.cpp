#include "synth/design/tolerance.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "synth/design/spectrum.hpp"
#include "synth/model/units.hpp"
#include "synth/numerics/parallel.hpp"

namespace etalon {
namespace {

Spread spread_of(std::vector<double> values) {
  std::ranges::sort(values);
  const auto percentile = [&values](std::size_t percent) { return values[values.size() * percent / 100]; };
  return {percentile(5), percentile(50), percentile(95)};
}

Design random_build(const Design& design, const BuildErrors& errors, PhaseControl control,
                    std::mt19937_64& random) {
  std::normal_distribution normal;
  Design build = design;
  Etalon& etalon = build.etalon;
  for (double& reflectivity : etalon.reflectivities) {
    const double nominal = reflectivity;
    do {
      reflectivity = nominal + errors.reflectivity * normal(random);
    } while (reflectivity <= 0 || reflectivity >= 1);
  }
  // A grating that reflects less is entered further, which lengthens its cavities.
  etalon.optical_lengths_m =
      optical_lengths_m(etalon.reflectivities, fibre_lengths_m(design.etalon, design.fibre), design.fibre);
  for (double& length_m : etalon.optical_lengths_m) {
    length_m = std::abs(length_m + errors.cut_m * design.fibre.group_index * normal(random));
  }
  if (control == PhaseControl::as_spliced) {
    std::uniform_real_distribution any_phase(-std::numbers::pi, std::numbers::pi);
    etalon.phases_rad.resize(etalon.cavities());
    for (double& phase_rad : etalon.phases_rad) phase_rad = any_phase(random);
  }
  if (errors.centre_hz) {
    const double laser_m = design.fibre.wavelength_m;
    build.grating_centres_m.resize(etalon.reflectivities.size(), laser_m);
    for (double& centre_m : build.grating_centres_m) {
      centre_m += span_m(*errors.centre_hz, laser_m) * normal(random);
    }
  }
  if (errors.birefringence_rad) {
    std::uniform_real_distribution any_axis(0.0, std::numbers::pi);
    build.birefringence.resize(etalon.cavities());
    for (Birefringence& cavity : build.birefringence) cavity = {*errors.birefringence_rad, any_axis(random)};
  }
  return build;
}

/// The least offset in this direction at which the design fails.
double hold_rad(const Design& design, const Acceptance& acceptance, std::size_t cavity, double direction) {
  Design drifted = design;
  drifted.etalon.phases_rad.resize(design.etalon.cavities());
  const auto holds = [&](double offset_rad) {
    drifted.etalon.phases_rad[cavity] = design.etalon.phase_rad(cavity) + direction * offset_rad;
    return acceptance.accepts(DesignSpectrum(drifted, *design.band).merit());
  };
  constexpr double first_offset_rad = 1e-4;
  return furthest_that_holds(holds, first_offset_rad, std::numbers::pi);
}

}  // namespace

double furthest_that_holds(const std::function<bool(double)>& holds, double least, double most) {
  constexpr double growth = 1.25;
  constexpr int halvings = 12;
  double good = 0;
  double bad = least;
  while (holds(bad)) {
    if (bad == most) return most;
    good = bad;
    bad = std::min(growth * bad, most);
  }
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = std::midpoint(good, bad);
    (holds(middle) ? good : bad) = middle;
  }
  return good;
}

Acceptance acceptance_of(const Design& design, std::optional<double> rejection_db,
                         std::optional<double> insertion_loss_db) {
  constexpr double allowance_db = 3;
  const Merit nominal = DesignSpectrum(design, *design.band).merit();
  return {rejection_db.value_or(nominal.rejection_db + allowance_db),
          insertion_loss_db.value_or(nominal.insertion_loss_db + allowance_db)};
}

BuildOutcome simulate_builds(const Design& design, const BuildErrors& errors, const Acceptance& acceptance,
                             PhaseControl control) {
  const Band& band = *design.band;
  std::vector<double> rejections_db(simulated_builds);
  std::vector<double> losses_db(simulated_builds);
  std::atomic<int> accepted = 0;
  numerics::for_each_index(simulated_builds, [&](std::size_t build) {
    std::mt19937_64 random(build);
    const DesignSpectrum spectrum(random_build(design, errors, control, random), band);
    const Merit found = spectrum.merit(control == PhaseControl::trimmed
                                           ? 0
                                           : spectrum.highest(-band.fsr_hz / 2, band.fsr_hz / 2).detuning_hz);
    rejections_db[build] = found.rejection_db;
    losses_db[build] = found.insertion_loss_db;
    if (acceptance.accepts(found)) ++accepted;
  });
  return {spread_of(rejections_db), spread_of(losses_db), static_cast<double>(accepted) / simulated_builds};
}

std::vector<double> phase_hold_rad(const Design& design, const Acceptance& acceptance) {
  std::vector<double> holds_rad(design.etalon.cavities());
  if (!acceptance.accepts(DesignSpectrum(design, *design.band).merit())) return holds_rad;
  for (std::size_t m = 0; m < holds_rad.size(); ++m) {
    holds_rad[m] = std::min(hold_rad(design, acceptance, m, -1), hold_rad(design, acceptance, m, 1));
  }
  return holds_rad;
}

Tolerance study_tolerance(const Design& design, const BuildErrors& errors, const Acceptance& acceptance) {
  Tolerance tolerance{acceptance, simulate_builds(design, errors, acceptance, PhaseControl::trimmed),
                      simulate_builds(design, errors, acceptance, PhaseControl::as_spliced),
                      phase_hold_rad(design, acceptance)};
  for (std::size_t m = 0; m < design.etalon.cavities(); ++m) {
    tolerance.temperature_hold_k.push_back(tolerance.phase_hold_rad[m] /
                                           phase_rad_per_k(design.etalon.optical_lengths_m[m], design.fibre));
  }
  return tolerance;
}

}  // namespace etalon
