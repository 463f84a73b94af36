#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <span>

#include "synth/fit/prepare/detector.hpp"

// The power that a stack of mirrors transmits or reflects, and its derivatives. From the far end, the waves
// that run forwards and backwards for each unit of transmitted field are the 2 x 2 matrices
//
//     (U, V) = (1, r_n),    (U, V) <- (U + r_m z_m W_m V,  r_m U + z_m W_m V)   for m = n - 1, ..., 0,
//
// with r = sqrt(R), z = -a exp(-j phase), and W a cavity's Jones matrix. For incident light e = (1, 0),
//
//     transmitted = prod(1 - R) prod(a) |U^-1 e|^2,    reflected = |V U^-1 e|^2.
//
// Without birefringence all of these are numbers.

namespace etalon::fit {

/// The arrays on the stack of the calling thread have room for this many.
inline constexpr std::size_t most_cavities = 32;
/// The processor takes this many intervals at a time, so there must be no fewer.
inline constexpr std::size_t fewest_intervals = 8;

/// A matrix that is stored column after column.
template <typename Number>
struct Columns {
  Number* data = nullptr;
  std::size_t rows = 0;

  [[nodiscard]] Number* column(std::size_t index) const { return data + index * rows; }
};

/// Where each of a stack's quantities stands among the columns.
struct StackColumns {
  std::size_t cavities = 0;

  [[nodiscard]] static std::size_t phase(std::size_t cavity) { return cavity; }
  [[nodiscard]] std::size_t log_loss(std::size_t cavity) const { return cavities + cavity; }
  [[nodiscard]] std::size_t logit(std::size_t mirror) const { return 2 * cavities + mirror; }
  /// The angle of a further small turn exp(-j angle sigma_axis) after the cavity's own. It is always zero,
  /// and only the derivatives by it are of use.
  [[nodiscard]] std::size_t turn(std::size_t cavity, std::size_t axis) const {
    return 3 * cavities + 1 + 3 * cavity + axis;
  }
  [[nodiscard]] std::size_t count() const { return turn(cavities, 0); }
};

/// The Jones matrix ((a, -b*), (b, a*)).
struct Rotation {
  std::complex<double> a = 1;
  std::complex<double> b = 0;
};

/// A stack along a sweep. Each interval between two knots has `cells` cells, the first of them on its knot.
/// The phases run evenly from knot to knot, and the other quantities keep their value at the first.
struct SweptStack {
  StackColumns columns;
  Columns<const double> knots;          ///< A row for each knot.
  std::span<const Rotation> rotations;  ///< One for each cavity, or none.
  std::size_t cells = 1;
};

/// Fills a row for each interval and a column for each of its cells.
void stack_power(const SweptStack& stack, Port port, Columns<double> power);

/// The derivatives of the power by each quantity, times `weights`, summed over each interval's cells: once
/// as they are, and once times how far along the interval each cell is.
void stack_derivatives(const SweptStack& stack, Port port, Columns<const double> weights,
                       Columns<double> sums, Columns<double> moments);

}  // namespace etalon::fit
