#pragma once

#include <array>
#include <vector>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/search/starts.hpp"

namespace etalon::fit {

/// Looks for the etalon behind one sweep whose shape is known, exactly or nearly, by descending from many
/// starts.
class EtalonSearch {
 public:
  /// `guess` gives the sweep, and is the first start. Lengths are expected within `reach_m` of the design's.
  /// `first_stage` is what a start may move from its first step.
  EtalonSearch(const Task& task, Model guess, double reach_m, Stage first_stage);

  /// Goes on in rounds, with birefringence if the trace needs it, until the best is sure or stops improving.
  void run();
  /// Without birefringence.
  void draw_starts(std::size_t count);
  /// Tries the neighbours of the best, and those of any that beats it.
  void try_neighbours();

  [[nodiscard]] const Model& best() const { return candidates_.front().model; }
  /// Whether the best leaves next to nothing, so that no other start could do better.
  [[nodiscard]] bool is_plainly_explained() const;
  /// The best, and those near enough to it that a closer look might prefer them. Their lengths are free.
  [[nodiscard]] std::vector<Model> finalists() const;

 private:
  struct Candidate {
    Model model;
    double cost = 0;
    bool neighbours_tried = false;
    std::size_t birefringence_starts = 0;
  };

  /// How far a cost is behind the best's, as a share of what the best gains over no etalon at all.
  [[nodiscard]] double deficit(double cost) const;
  /// Sees that the best few have each had this many starts with birefringence.
  void draw_birefringence(std::size_t count);
  void descend(Model start);
  void keep(Candidate candidate);

  const Task* task_;
  Model guess_;
  double reach_m_;
  Stage first_stage_;
  Cost probes_;  ///< Round a few lines: quick, but blind to a line that the model has and the trace lacks.
  Cost cost_;
  double null_probe_cost_;
  double null_cost_;
  /// The least so far, without birefringence and with.
  std::array<double, 2> least_probe_costs_{INFINITY, INFINITY};
  std::array<double, 2> least_costs_{INFINITY, INFINITY};
  std::vector<Candidate> candidates_;  ///< Distinct etalons, best first. There is always one.
  std::vector<Model> plain_starts_;
  std::size_t drawn_ = 0;
  Dice dice_;
};

}  // namespace etalon::fit
