#pragma once

#include <cstddef>
#include <functional>

#include "synth/identify/rational.hpp"
#include "synth/identify/response.hpp"

namespace etalon {

struct VectorFit {
  Rational function;
  FitQuality quality;
};

/// Relaxed vector fitting (Gustavsen, 2006) in discrete time. The poles are moved until the fit stops
/// improving, and the best fit met is returned. With `stable`, any pole that leaves the unit circle is
/// reflected back into it. The target must have passed check_response and have more than 2 * order points.
/// `keep_going` is asked before each move.
[[nodiscard]] VectorFit vector_fit(const Response& target, std::size_t order, bool stable,
                                   const std::function<bool()>& keep_going = {});

}  // namespace etalon
