#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "synth/design/problem.hpp"
#include "synth/design/search/kernels.hpp"

namespace etalon {

/// For each cavity from the first, the number of its length among its Choices.
using Picks = std::span<const int>;

[[nodiscard]] std::vector<double> picked_lengths_m(const std::vector<Choices>& choices, Picks picks);

/// The round trip of every choice at every sample. Each is the product of a coarse row and a fine one, so 90
/// lengths take 19 rows, which stay in the cache, and 20,000 take 283.
class RoundTrips {
 public:
  RoundTrips(const Choices& choices, double amplitude, std::span<const double> detuning_hz);

  [[nodiscard]] static std::size_t rows(const Choices& choices);
  [[nodiscard]] const Pack* coarse(int choice) const { return &coarse_[(choice / stride_) * packs_]; }
  [[nodiscard]] const Pack* fine(int choice) const { return &fine_[(choice % stride_) * packs_]; }

 private:
  std::size_t packs_;
  int stride_;
  std::vector<Pack> coarse_;
  std::vector<Pack> fine_;
};

/// A problem at a set of detunings. It never changes, and the threads share it.
struct SampledProblem {
  /// The detunings must fill whole packs.
  SampledProblem(const DesignProblem& whole, std::span<const double> detuning_hz);

  /// How many samples the tables have room for.
  [[nodiscard]] static std::size_t most_samples(const DesignProblem& problem);
  [[nodiscard]] Etalon etalon(Picks picks) const { return problem.etalon(picked_lengths_m(choices, picks)); }

  const DesignProblem& problem;
  std::vector<Choices> choices;
  std::size_t packs;
  std::vector<double> r;                                       ///< The reflectors' amplitudes.
  double direct_power;                                         ///< Transmission is this over |A|^2.
  std::vector<std::shared_ptr<const RoundTrips>> round_trips;  ///< By cavity; equal choices share theirs.
};

/// A and C after each cavity of the stack last asked for. They are computed only as far as they are needed,
/// and kept for the next stack that begins with the same lengths.
class Fields {
 public:
  explicit Fields(const SampledProblem& sampled);

  /// The step through the last cavity of `picks`, good for the first `packs` packs.
  [[nodiscard]] Step last_step(Picks picks, std::size_t packs);

 private:
  struct Level {
    std::vector<Pack> a;
    std::vector<Pack> c;
    int choice = -1;        ///< Of the cavity that led here.
    std::size_t ready = 0;  ///< In packs.
  };

  [[nodiscard]] Step step_through(std::size_t cavity, int choice) const;

  const SampledProblem& sampled_;
  std::vector<Level> levels_;  ///< In front of each cavity.
};

/// The same step, `packs` further along.
[[nodiscard]] inline Step from_pack(const Step& step, std::size_t packs) {
  return {step.a + packs, step.c + packs, step.coarse + packs, step.fine + packs, step.r};
}

}  // namespace etalon
