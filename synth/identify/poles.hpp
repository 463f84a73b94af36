#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "synth/model/etalon.hpp"

namespace etalon {

/// In the plane of z = exp(j 2 pi detuning / period).
struct Poles {
  double period_hz;
  std::vector<std::complex<double>> places;
};

/// The roots of the etalon's denominator over its common period. Nothing where its lengths have no common
/// unit, or there would be more than 600.
[[nodiscard]] std::optional<Poles> etalon_poles(const Etalon& etalon);

}  // namespace etalon
