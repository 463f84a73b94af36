#pragma once

#include <cstddef>
#include <random>
#include <vector>

#include "synth/fit/model/bins.hpp"

namespace etalon::fit {

struct Candidate {
  Solution solution;
  double cost = 0;
};

/// Looks for the etalon behind one pass whose shape is known, exactly or nearly.
class LengthSearch {
 public:
  /// Starts by descending from `guess`.
  LengthSearch(const Task& task, const Solution& guess);

  /// Tries this many starts whose lengths are within `reach_m` of the design's, then the best's neighbours.
  void explore(int starts, double reach_m);
  /// Tries this many ways of adding a second polarisation to the best.
  void explore_splitting(int starts);

  /// Distinct etalons, best first. There is always one.
  [[nodiscard]] const std::vector<Candidate>& candidates() const { return candidates_; }
  /// The best's cost for each probe: below 1 for the right etalon on a good bench.
  [[nodiscard]] double mean_cost() const;

 private:
  struct Resonance {
    double detuning_hz = 0;
    double time_s = 0;
    double weight = 0;
  };

  double uniform(double low, double high);
  [[nodiscard]] std::vector<Resonance> resonances(const Pass& pass, double emphasis) const;
  void place_cavity(Stack& stack, std::size_t cavity, std::span<const Resonance> peaks, double reach_m) const;
  void try_start(Solution start);
  void try_neighbours();

  const Task* task_;
  Solution guess_;
  std::vector<Bins> probes_;
  std::vector<Candidate> candidates_;
  std::vector<Solution> tried_;
  double cost_when_neighbours_tried_ = INFINITY;
  std::mt19937 random_;  ///< With its default seed, so that a fit repeats.
};

}  // namespace etalon::fit
