#include "synth/design/search/fields.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "synth/model/units.hpp"

namespace etalon {
namespace {

int fine_rows(const Choices& choices) { return static_cast<int>(std::ceil(std::sqrt(choices.count))); }

int coarse_rows(const Choices& choices) { return (choices.count - 1) / fine_rows(choices) + 1; }

/// Rows of factor * exp(-j * round-trip angle), for the lengths first, first + step, and so on.
std::vector<Pack> phasor_rows(int rows, double factor, double first_m, double step_m,
                              std::span<const double> detuning_hz) {
  const std::size_t packs = detuning_hz.size() / pack_size;
  std::vector<Pack> table(rows * packs);
  for (std::size_t k = 0; k < detuning_hz.size(); ++k) {
    const double rad_per_m = -4 * std::numbers::pi * detuning_hz[k] / speed_of_light_m_per_s;
    const std::complex<double> turn = std::polar(1.0, rad_per_m * step_m);
    std::complex<double> phasor = factor * std::polar(1.0, rad_per_m * first_m);
    for (int row = 0; row < rows; ++row) {
      Pack& pack = table[row * packs + k / pack_size];
      pack.re[k % pack_size] = phasor.real();
      pack.im[k % pack_size] = phasor.imag();
      phasor *= turn;
    }
  }
  return table;
}

/// The first cavity that has the same choices as this one.
std::size_t first_alike(const std::vector<Choices>& choices, std::size_t cavity) {
  return static_cast<std::size_t>(std::ranges::find(choices, choices[cavity]) - choices.begin());
}

}  // namespace

RoundTrips::RoundTrips(const Choices& choices, double amplitude, std::span<const double> detuning_hz)
    : packs_(detuning_hz.size() / pack_size),
      stride_(fine_rows(choices)),
      coarse_(phasor_rows(coarse_rows(choices), -amplitude, choices.first_m, stride_ * choices.step_m,
                          detuning_hz)),
      fine_(phasor_rows(stride_, 1, 0, choices.step_m, detuning_hz)) {}

std::size_t RoundTrips::rows(const Choices& choices) { return coarse_rows(choices) + fine_rows(choices); }

SampledProblem::SampledProblem(const DesignProblem& whole, std::span<const double> detuning_hz)
    : problem(whole),
      choices(cavity_choices(whole)),
      packs(detuning_hz.size() / pack_size),
      direct_power(std::pow(whole.round_trip_survival, static_cast<double>(whole.cavities()) / 2)) {
  for (const double reflectivity : problem.reflectivities) {
    r.push_back(std::sqrt(reflectivity));
    direct_power *= 1 - reflectivity;
  }
  const double amplitude = std::sqrt(problem.round_trip_survival);
  for (std::size_t cavity = 0; cavity < choices.size(); ++cavity) {
    const std::size_t alike = first_alike(choices, cavity);
    round_trips.push_back(alike < cavity
                              ? round_trips[alike]
                              : std::make_shared<RoundTrips>(choices[cavity], amplitude, detuning_hz));
  }
}

std::size_t SampledProblem::most_samples(const DesignProblem& problem) {
  constexpr std::size_t table_bytes = std::size_t{48} << 20U;
  const std::vector<Choices> all = cavity_choices(problem);
  std::size_t rows = 4 * all.size();  // The fields of two threads.
  for (std::size_t cavity = 0; cavity < all.size(); ++cavity) {
    if (first_alike(all, cavity) == cavity) rows += RoundTrips::rows(all[cavity]);
  }
  return table_bytes / (std::max<std::size_t>(rows, 1) * sizeof(Pack)) * pack_size;
}

std::vector<double> picked_lengths_m(const std::vector<Choices>& choices, Picks picks) {
  std::vector<double> lengths_m(picks.size());
  for (std::size_t m = 0; m < picks.size(); ++m) lengths_m[m] = choices[m].length_m(picks[m]);
  return lengths_m;
}

Fields::Fields(const SampledProblem& sampled)
    : sampled_(sampled),
      levels_(sampled.choices.size(), {std::vector<Pack>(sampled.packs), std::vector<Pack>(sampled.packs)}) {
  for (Pack& pack : levels_[0].a) pack.re.fill(1);
  for (Pack& pack : levels_[0].c) pack.re.fill(sampled.r[0]);
}

Step Fields::step_through(std::size_t cavity, int choice) const {
  const RoundTrips& trips = *sampled_.round_trips[cavity];
  const Level& level = levels_[cavity];
  return {level.a.data(), level.c.data(), trips.coarse(choice), trips.fine(choice), sampled_.r[cavity + 1]};
}

Step Fields::last_step(Picks picks, std::size_t packs) {
  for (std::size_t cavity = 0; cavity + 1 < picks.size(); ++cavity) {
    Level& next = levels_[cavity + 1];
    if (next.choice != picks[cavity]) {
      next.choice = picks[cavity];
      for (Level& stale : std::span(levels_).subspan(cavity + 1)) stale.ready = 0;
    }
    if (next.ready >= packs) continue;
    take_step(from_pack(step_through(cavity, next.choice), next.ready), packs - next.ready,
              &next.a[next.ready], &next.c[next.ready]);
    next.ready = packs;
  }
  return step_through(picks.size() - 1, picks.back());
}

}  // namespace etalon
