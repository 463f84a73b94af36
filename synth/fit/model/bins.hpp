#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// The mean of neighbouring cells, to be compared with the model at one position.
struct Bin {
  Range cells;
  double position = 0;
  double signal = 0;
  double variance = 0;
  double model = 0;  ///< As it was when the bin was made, if it was made with one.
};

using Bins = std::vector<Bin>;

/// A few bins on and round each of at most `most_peaks` peaks in the window: little work, and most of what
/// tells one etalon from another. They cannot show a resonance that the model has and the signal lacks.
[[nodiscard]] Bins probe_peaks(const Strip& strip, Range window, std::size_t most_peaks);

/// Bins over all of `window`: narrow where the signal or the model changes fast, and wide in the dark. Each
/// signal is corrected for the model's curvature within its bin. A clipped cell is left out where the model
/// agrees that it should be clipped.
[[nodiscard]] Bins cover_window(const Task& task, const Stack& stack, const Pass& pass, Range window);

/// The weight of each cell: none for one that is clipped as `model` predicts.
[[nodiscard]] std::vector<double> unclipped_weights(const Strip& strip, std::span<const double> model);

/// Those of `bins` that begin within the window.
[[nodiscard]] std::span<const Bin> bins_in(std::span<const Bin> bins, Range window);

}  // namespace etalon::fit
