#pragma once

#include <cmath>

#include "synth/fit/model/grid.hpp"
#include "synth/fit/model/stack.hpp"

// A cavity with little loss between strong gratings has lines far narrower than a sample. The power at a
// cell's middle then says nothing of the cell. So the cells round each such line are cut into finer ones,
// again and again until the line is resolved, and get their mean.

namespace etalon::fit {

template <typename Numbers>
auto columns_of(Numbers& table) {
  return Columns{table.data(), static_cast<std::size_t>(table.rows())};
}

/// What a detector makes of a stack's power P: P / (1 + P / ceiling).
struct Sight {
  Port port = Port::transmitted;
  double ceiling = INFINITY;
};

/// As stack_power(). `kept` is the grid's.
[[nodiscard]] Table resolved_power(const SweptStack& stack, Sight sight, const Array& kept);

/// As stack_derivatives(), for as many quantities as `moments` has columns.
void resolved_derivatives(const SweptStack& stack, Sight sight, const Array& kept, Table weights, Table& sums,
                          Table& moments);

/// The transmitted power in each cell, but the height of the line itself where a cell holds a line's top.
[[nodiscard]] Table highest_power(const SweptStack& stack, const Array& kept);

}  // namespace etalon::fit
