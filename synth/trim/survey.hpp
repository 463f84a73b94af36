#pragma once

#include "synth/trim/bench_access.hpp"
#include "synth/trim/follower.hpp"
#include "synth/trim/plant.hpp"

namespace etalon::trim {

/// Finds the best phases of a birefringent etalon, which may lie radians from resonance. In each round the
/// slopes so far are fitted together, and all phases of that fit are searched. The next round is made where
/// that leads, so a fit that promised too much there is put right. It is over when a round leads nowhere new.
class Survey {
 public:
  /// `patience_sweeps` is how long it waits for the phases to arrive.
  Survey(bool is_needed, std::size_t patience_sweeps)
      : is_over_(!is_needed), patience_sweeps_(patience_sweeps) {}

  enum class Outcome { no_round, same_valley, new_valley };

  /// For each sweep of steering that showed the etalon. A round takes some seconds, and renews the update.
  Outcome go_on(const Trace& slope, const Plant& plant, const BenchAccess& bench, Follower& follower,
                PhaseUpdate& update);

  [[nodiscard]] bool is_over() const { return is_over_; }

 private:
  bool is_over_;
  std::size_t patience_sweeps_;
  std::size_t rounds_ = 0;
  std::size_t sweeps_since_round_ = 0;
};

}  // namespace etalon::trim
