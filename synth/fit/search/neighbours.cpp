#include "synth/fit/search/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// Beyond this many cavities there are too many orders, and only the reverse and swaps of two are tried.
constexpr std::size_t most_cavities_permuted = 4;
/// A fit gets from the design's mirrors to their reverse by itself where their logits are this close.
constexpr double like_logits = 0.6;
/// Of two orders that are as near the design to within rounding, both are tried.
constexpr double tie_share = 1e-9;
/// Cavities whose lengths are within this share have resonances that stay together over many periods.
constexpr double like_lengths = 0.04;

std::vector<std::vector<std::size_t>> other_orders(std::size_t cavities) {
  std::vector<std::size_t> order(cavities);
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::vector<std::size_t>> orders;
  if (cavities <= most_cavities_permuted) {
    while (std::ranges::next_permutation(order).found) orders.push_back(order);
    return orders;
  }
  orders.emplace_back(order.rbegin(), order.rend());
  for (std::size_t i = 0; i < cavities; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      orders.push_back(order);
      std::swap(orders.back()[i], orders.back()[j]);
    }
  }
  return orders;
}

/// Whether an order and its reverse lead to the same fit.
bool is_reversible(const Task& task) {
  return !task.record.sees(Port::reflected) &&
         std::ranges::equal(task.design.mirrors, mirrored(task.design).mirrors,
                            [](const Mirror& a, const Mirror& b) {
                              return std::abs(a.logit.value - b.logit.value) < like_logits;
                            });
}

/// Seen only at one cavity's resonances, another that leads it looks like one that lags by as much.
Cavity reflected_about(Cavity cavity, const Cavity& about) {
  const auto reflect = [](Parameter& own, const Parameter& other) {
    own.value = 2 * other.value - own.value;
  };
  reflect(cavity.length_m, about.length_m);
  reflect(cavity.phase_rad, about.phase_rad);
  reflect(cavity.drift_rad_per_s, about.drift_rad_per_s);
  for (std::size_t i = 0; i < most_segments; ++i)
    reflect(cavity.phase_steps_rad[i], about.phase_steps_rad[i]);
  for (std::size_t i = 0; i < 3; ++i) reflect(cavity.birefringence_rad[i], about.birefringence_rad[i]);
  return cavity;
}

/// The sample that this share of a sweep's resonances lies before.
double sample_among_resonances(const Record& record, const Sweep& sweep, double share) {
  const std::span<const Peak> peaks = record.segments[sweep.segment].resonances_in(sweep.window);
  if (peaks.size() < 2) return real(sweep.window.begin) + share * real(sweep.window.size());
  return std::lerp(peaks.front().centre, peaks.back().centre, share);
}

double phase_rad_at(const Record& record, const Sweep& sweep, const Cavity& cavity, double sample) {
  const Segment& segment = record.segments[sweep.segment];
  return cavity.phase_rad.value + rad_per_m_hz * cavity.length_m.value * detuning_hz(record, sweep, sample) +
         cavity.drift_rad_per_s.value * segment.time_s(segment.positions.at(sample)) +
         cavity.phase_steps_rad[sweep.segment].value;
}

}  // namespace

double length_distance_m2(const Model& a, const Model& b) {
  double sum = 0;
  for (std::size_t m = 0; m < a.size(); ++m)
    sum += square(a.cavities[m].length_m.value - b.cavities[m].length_m.value);
  return sum;
}

bool is_far_from_design(const Task& task, const Model& model) {
  const double stretch =
      task.record.source == AxisSource::etalon ? task.design.total_length_m() / model.total_length_m() : 1;
  return !std::ranges::equal(model.cavities, task.design.cavities,
                             [&](const Cavity& fitted, const Cavity& designed) {
                               return std::abs(stretch * fitted.length_m.value - designed.length_m.value) <
                                      most_plausible_error * task.design.longest_m();
                             });
}

Model mirrored(Model model) {
  std::ranges::reverse(model.cavities);
  std::ranges::reverse(model.mirrors);
  return model;
}

void relax_mirrors(Model& model) {
  const auto relax = [](Parameter& parameter) { parameter.value = parameter.mean.value_or(parameter.value); };
  for (Mirror& mirror : model.mirrors) relax(mirror.logit);
  for (Cavity& cavity : model.cavities) relax(cavity.log_loss_excess);
  relax(model.log_loss);
}

std::vector<Model> neighbours(const Task& task, const Model& model) {
  Model plain = model;
  relax_mirrors(plain);
  std::vector<Model> result;
  for (const std::vector<std::size_t>& order : other_orders(model.size())) {
    Model other = plain;
    for (std::size_t m = 0; m < order.size(); ++m) other.cavities[m] = plain.cavities[order[m]];
    const bool reverse_is_nearer = length_distance_m2(other, task.design) >
                                   (1 + tie_share) * length_distance_m2(mirrored(other), task.design);
    if (!reverse_is_nearer || !is_reversible(task)) result.push_back(std::move(other));
  }
  for (std::size_t m = 0; m < model.size(); ++m) {
    for (const Cavity& about : plain.cavities) {
      const double difference = std::abs(plain.cavities[m].length_m.value / about.length_m.value - 1);
      if (&about == &plain.cavities[m] || difference > like_lengths) continue;
      result.push_back(plain);
      result.back().cavities[m] = reflected_about(plain.cavities[m], about);
    }
  }
  return result;
}

bool is_same_etalon(const Record& record, const Model& a, const Model& b, double tolerance_rad) {
  const auto agrees = [&](bool reversed) {
    // At uneven shares, so that no whole number of turns can hide between them.
    for (const double share : {0.1, 0.43, 0.9}) {
      const double sample = sample_among_resonances(record, a.sweeps.front(), share);
      for (std::size_t m = 0; m < a.size(); ++m) {
        const double difference_rad =
            phase_rad_at(record, a.sweeps.front(), a.cavities[m], sample) -
            phase_rad_at(record, b.sweeps.front(), b.cavities[reversed ? a.size() - 1 - m : m], sample);
        if (!(std::abs(std::remainder(difference_rad, two_pi)) < tolerance_rad)) return false;
      }
    }
    return true;
  };
  return agrees(false) || (!record.sees(Port::reflected) && agrees(true));
}

std::optional<Model> with_etalon_of(const Record& record, Model bench, const Model& other) {
  const Sweep& theirs = other.sweeps.front();
  const auto ours = std::ranges::find(bench.sweeps, theirs.segment, &Sweep::segment);
  if (ours == bench.sweeps.end()) return std::nullopt;
  if (other.is_birefringent() && !bench.is_birefringent()) allow_birefringence(bench);
  // The two may differ in their unit and their zero of detuning, so each phase is matched at two places.
  const double early = sample_among_resonances(record, theirs, 0.2);
  const double late = sample_among_resonances(record, theirs, 0.8);
  const auto span_hz = [&](const Sweep& sweep) {
    return detuning_hz(record, sweep, late) - detuning_hz(record, sweep, early);
  };
  for (std::size_t m = 0; m < bench.size(); ++m) {
    Cavity& cavity = bench.cavities[m];
    cavity.length_m.value = other.cavities[m].length_m.value * span_hz(theirs) / span_hz(*ours);
    cavity.drift_rad_per_s.value = 0;
    for (Parameter& step : cavity.phase_steps_rad) step.value = 0;
    cavity.phase_rad.value +=
        phase_rad_at(record, theirs, other.cavities[m], early) - phase_rad_at(record, *ours, cavity, early);
    for (std::size_t i = 0; i < 3; ++i)
      cavity.birefringence_rad[i].value = other.cavities[m].birefringence_rad[i].value;
  }
  for (std::size_t i = 0; i <= bench.size(); ++i) {
    bench.mirrors[i].logit.value = other.mirrors[i].logit.value;
    if (other.has_gratings()) bench.mirrors[i].centre_hz.value = other.mirrors[i].centre_hz.value;
  }
  bench.log_loss.value = other.log_loss.value;
  return bench;
}

}  // namespace etalon::fit
