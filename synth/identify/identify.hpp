#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "synth/design/problem.hpp"
#include "synth/identify/vector_fit.hpp"

namespace etalon {

inline constexpr std::size_t highest_order = 1000;
inline constexpr std::size_t highest_swept_order = 600;
inline constexpr std::size_t most_shape_points = 1U << 15U;

struct IdentifyOptions {
  std::optional<std::size_t> order;  ///< By default, it is raised until the fit stops improving.
  bool stable = false;
  std::function<void(std::size_t order)> on_order;  ///< Called before each fit.
};

struct Identification {
  Rational function;
  FitQuality quality;
  std::vector<FitQuality> tried;  ///< In rising order.
};

/// Estimates the target's transfer function. Of the orders tried, it returns the lowest that is exact, or
/// else the lowest whose error is within 2 % of the least. Throws InputError.
[[nodiscard]] Identification identify(const Response& target, const IdentifyOptions& options = {});

/// What the refinement has to follow: the size of the identified function at the target's detunings, or at
/// every so many of them beyond most_shape_points.
[[nodiscard]] WantedShape shape_of(const Rational& function, const std::vector<double>& detuning_hz);

}  // namespace etalon
