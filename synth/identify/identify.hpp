#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "synth/design/problem.hpp"
#include "synth/identify/vector_fit.hpp"

namespace etalon {

inline constexpr std::size_t highest_order = 1000;
inline constexpr std::size_t most_shape_points = 1U << 15U;

struct IdentifyOptions {
  /// By default it is raised until the fit stops improving: from 1, or from a pole for each of many peaks.
  std::optional<std::size_t> order;
  bool stable = false;
  /// Called between steps, with the order in hand and the best fit so far. False ends the work with that fit.
  std::function<bool(std::size_t order, const std::optional<FitQuality>& best)> keep_going;
};

struct Identification {
  Rational function;
  FitQuality quality;
  std::vector<FitQuality> tried;  ///< In rising order.
  bool interrupted = false;
};

/// Estimates the target's transfer function. Of the orders tried, it returns the lowest that is exact, or
/// else the lowest whose error is within 2 % of the least. Throws InputError.
[[nodiscard]] Identification identify(const Response& target, const IdentifyOptions& options = {});

/// What the refinement has to follow: the size of the identified function at the target's detunings, or at
/// every so many of them beyond most_shape_points.
[[nodiscard]] WantedShape shape_of(const Rational& function, const std::vector<double>& detuning_hz);

}  // namespace etalon
