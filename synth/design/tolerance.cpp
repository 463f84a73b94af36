#include "synth/design/tolerance.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "synth/model/merit.hpp"

namespace etalon {
namespace {

bool accepts(const Acceptance& acceptance, const Merit& found) {
  return found.rejection_db <= acceptance.rejection_db &&
         found.insertion_loss_db <= acceptance.insertion_loss_db;
}

Spread spread_of(std::vector<double> values) {
  std::ranges::sort(values);
  const auto percentile = [&values](std::size_t percent) { return values[values.size() * percent / 100]; };
  return {percentile(5), percentile(50), percentile(95)};
}

Etalon built(const Design& design, const BuildErrors& errors, PhaseControl control, std::mt19937_64& random) {
  std::normal_distribution normal;
  Etalon etalon = design.etalon;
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
  return etalon;
}

/// The least offset in this direction at which the design fails.
double hold_rad(const Design& design, const Acceptance& acceptance, std::size_t cavity, double direction) {
  Etalon etalon = design.etalon;
  etalon.phases_rad.resize(etalon.cavities());
  const auto holds = [&](double offset_rad) {
    etalon.phases_rad[cavity] = design.etalon.phase_rad(cavity) + direction * offset_rad;
    return accepts(acceptance, merit(etalon, *design.band));
  };
  double good_rad = 0;
  double bad_rad = 1e-4;
  while (holds(bad_rad)) {
    if (bad_rad == std::numbers::pi) return bad_rad;
    good_rad = bad_rad;
    bad_rad = std::min(1.25 * bad_rad, std::numbers::pi);
  }
  for (int halving = 0; halving < 12; ++halving) {
    const double middle_rad = std::midpoint(good_rad, bad_rad);
    (holds(middle_rad) ? good_rad : bad_rad) = middle_rad;
  }
  return good_rad;
}

}  // namespace

Acceptance acceptance_of(const Design& design, std::optional<double> rejection_db,
                         std::optional<double> insertion_loss_db) {
  constexpr double allowance_db = 3;
  const Merit nominal = merit(design.etalon, *design.band);
  return {rejection_db.value_or(nominal.rejection_db + allowance_db),
          insertion_loss_db.value_or(nominal.insertion_loss_db + allowance_db)};
}

BuildOutcome simulate_builds(const Design& design, const BuildErrors& errors, const Acceptance& acceptance,
                             PhaseControl control) {
  const Band& band = *design.band;
  std::vector<double> rejections_db;
  std::vector<double> losses_db;
  int accepted = 0;
  for (int build = 0; build < simulated_builds; ++build) {
    std::mt19937_64 random(build);
    const Etalon etalon = built(design, errors, control, random);
    const double centre_hz =
        control == PhaseControl::trimmed
            ? 0
            : highest_transmission(etalon, -band.fsr_hz / 2, band.fsr_hz / 2).detuning_hz;
    const Merit found = merit(etalon, band, centre_hz);
    rejections_db.push_back(found.rejection_db);
    losses_db.push_back(found.insertion_loss_db);
    if (accepts(acceptance, found)) ++accepted;
  }
  return {spread_of(rejections_db), spread_of(losses_db), static_cast<double>(accepted) / simulated_builds};
}

std::vector<double> phase_hold_rad(const Design& design, const Acceptance& acceptance) {
  std::vector<double> holds_rad(design.etalon.cavities());
  if (!accepts(acceptance, merit(design.etalon, *design.band))) return holds_rad;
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
