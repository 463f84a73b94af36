#pragma once

#include <span>
#include <vector>

namespace etalon::numerics {

/// At each index, the least-squares polynomial through the values. Of many values, a few thousand are used.
/// Where there are too few for the degree, they are given back as they are.
[[nodiscard]] std::vector<double> fitted_polynomial(std::span<const double> values, int degree);

}  // namespace etalon::numerics
