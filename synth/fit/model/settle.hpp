#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/model/bins.hpp"

namespace etalon::fit {

/// The misfit that a search assumes. On so coarse a scale the cost has wide valleys.
inline constexpr Misfit search_misfit{.relative = 0.3};

/// Bins over each pass's window.
[[nodiscard]] std::vector<Bins> cover_windows(const Task& task, const Solution& solution);

/// The least misfit that accounts for the bins' residuals.
[[nodiscard]] Misfit measure_misfit(std::span<const Bins> bins);

enum class Windows {
  keep,
  adapt,  ///< Each grows or shrinks to the longest stretch that the model explains.
};

/// Fits everything to all of the windows, tightening the misfit to what the residuals show.
void settle(const Task& task, Solution& solution, Windows windows);

/// How many of the record's peaks lie in the windows.
[[nodiscard]] std::size_t peaks_covered(const Record& record, const Solution& solution);

/// The same, as a share of those that the windows could take in.
[[nodiscard]] double share_covered(const Record& record, const Solution& solution);

/// How much worse `other` explains the windows of `best` than that does, as a chi-squared in units of the
/// least difference that noise and misfit could not make. Both must have passes along the same strips.
[[nodiscard]] double handicap(const Task& task, const Solution& best, const Solution& other);

}  // namespace etalon::fit
