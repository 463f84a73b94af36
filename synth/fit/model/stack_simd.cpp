#include <algorithm>
#include <type_traits>

#include "synth/fit/model/stack.hpp"

// Every target costs build time. These add nothing in double precision, or have vectors of no fixed size,
// which cannot be members of a struct.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synth/fit/model/stack_simd.cpp"
#include <hwy/foreach_target.h>  // Includes this file again for each instruction set.
#include <hwy/highway.h>

// It must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace etalon::fit::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, fewest_intervals> lanes;
constexpr std::size_t width = hn::MaxLanes(lanes);
/// One number for each of several intervals.
using Real = hn::Vec<decltype(lanes)>;

HWY_INLINE Real all(double value) { return hn::Set(lanes, value); }

struct Complex {
  Real re;
  Real im;
};

HWY_INLINE Complex all(std::complex<double> value) { return {all(value.real()), all(value.imag())}; }
HWY_INLINE Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complex operator*(Real a, const Complex& b) { return {a * b.re, a * b.im}; }
HWY_INLINE Complex operator*(const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
HWY_INLINE Complex plus_times(const Complex& a, Real factor, const Complex& b) {
  return {hn::MulAdd(factor, b.re, a.re), hn::MulAdd(factor, b.im, a.im)};
}
HWY_INLINE Complex conj(const Complex& a) { return {a.re, hn::Neg(a.im)}; }
HWY_INLINE Real norm(const Complex& a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }
HWY_INLINE Complex dot(const Complex& a, const Complex& b) { return a * b; }
HWY_INLINE Complex inverse(const Complex& a) { return (all(1.0) / norm(a)) * conj(a); }

/// exp(-j angle).
HWY_NOINLINE Complex lagging(Real angle_rad) {
  const Real rest_rad = angle_rad - all(two_pi) * hn::Round(angle_rad * all(1 / two_pi));
  return {hn::Cos(lanes, rest_rad), hn::Neg(hn::Sin(lanes, rest_rad))};
}

/// A field with two polarisations. A Complex is one with a single polarisation.
struct Jones {
  Complex x;
  Complex y;
};

template <typename Factor>
HWY_INLINE Jones scaled(const Factor& factor, const Jones& a) {
  return {factor * a.x, factor * a.y};
}
template <typename Factor>
HWY_INLINE Complex scaled(const Factor& factor, const Complex& a) {
  return factor * a;
}
HWY_INLINE Jones plus_times(const Jones& a, Real factor, const Jones& b) {
  return {plus_times(a.x, factor, b.x), plus_times(a.y, factor, b.y)};
}
HWY_INLINE Jones conj(const Jones& a) { return {conj(a.x), conj(a.y)}; }
HWY_INLINE Real norm(const Jones& a) { return norm(a.x) + norm(a.y); }
/// Without a conjugate.
HWY_INLINE Complex dot(const Jones& a, const Jones& b) { return a.x * b.x + a.y * b.y; }

/// One cavity and the mirror before it.
struct Section {
  Real r;
  Real loss;     ///< -ln of the power that survives a round trip.
  Complex trip;  ///< z, at the present cell.
  Complex step;  ///< What z is multiplied by from one cell to the next.
  Complex a;     ///< Of the Jones matrix.
  Complex b;
};

HWY_INLINE Complex round_trip(const Section& section, const Complex& field) { return section.trip * field; }
HWY_INLINE Complex transposed_trip(const Section& section, const Complex& field) {
  return section.trip * field;
}
HWY_INLINE Jones round_trip(const Section& s, const Jones& f) {
  return scaled(s.trip, Jones{s.a * f.x - conj(s.b) * f.y, s.b * f.x + conj(s.a) * f.y});
}
HWY_INLINE Jones transposed_trip(const Section& s, const Jones& f) {
  return scaled(s.trip, Jones{s.a * f.x + s.b * f.y, conj(s.a) * f.y - conj(s.b) * f.x});
}

template <typename Field>
struct Waves {
  Field forward;
  Field backward;
};

/// A stack at one cell of each of several intervals.
class Cells {
 public:
  Cells(const SweptStack& stack, std::size_t first_interval) : size(stack.columns.cavities) {
    const auto at = [&](std::size_t column, std::size_t knot = 0) HWY_ATTR {
      return hn::LoadU(lanes, stack.knots.column(column) + first_interval + knot);
    };
    for (std::size_t i = 0; i <= size; ++i) {
      const Real odds = hn::Exp(lanes, at(stack.columns.logit(i)));
      const Real leak = all(1.0) / (all(1.0) + odds);
      sections[i].r = hn::Sqrt(odds * leak);
      direct = direct * leak;
    }
    for (std::size_t m = 0; m < size; ++m) {
      Section& section = sections[m];
      section.loss = hn::Exp(lanes, at(stack.columns.log_loss(m)));
      const Real amplitude = hn::Exp(lanes, all(-0.5) * section.loss);
      const Real phase_rad = at(StackColumns::phase(m));
      section.trip = hn::Neg(amplitude) * lagging(phase_rad);
      section.step = lagging((at(StackColumns::phase(m), 1) - phase_rad) * all(1 / real(stack.cells)));
      const Rotation rotation = stack.rotations.empty() ? Rotation{} : stack.rotations[m];
      section.a = all(rotation.a);
      section.b = all(rotation.b);
      direct = direct * amplitude;
    }
  }

  HWY_INLINE void advance() {
    for (std::size_t m = 0; m < size; ++m) sections[m].trip = sections[m].trip * sections[m].step;
  }

  /// The waves at the first mirror that go with this field at the last. It shows `visit` each cavity, with
  /// the forward wave there and the echo that returns.
  template <typename Field, typename Visit>
  [[nodiscard]] HWY_INLINE Waves<Field> at_input(const Field& output, const Visit& visit) const {
    Waves<Field> waves{output, scaled(sections[size].r, output)};
    for (std::size_t m = size; m-- > 0;) {
      const Field echo = round_trip(sections[m], waves.backward);
      visit(m, Waves<Field>{waves.forward, echo});
      waves = {plus_times(waves.forward, sections[m].r, echo),
               plus_times(echo, sections[m].r, waves.forward)};
    }
    return waves;
  }
  template <typename Field>
  [[nodiscard]] HWY_INLINE Waves<Field> at_input(const Field& output) const {
    return at_input(output, [](std::size_t, const Waves<Field>&) HWY_ATTR {});
  }

  std::size_t size;
  std::array<Section, most_cavities + 1> sections;
  Real direct = all(1.0);  ///< prod(1 - R) prod(a).
};

/// U and V, with what the power and its derivatives need of them.
template <typename Field>
class Transfer;

template <>
class Transfer<Complex> {
 public:
  HWY_INLINE explicit Transfer(const Cells& cells)
      : waves_(cells.at_input(all(std::complex(1.0)))), inverse_(inverse(waves_.forward)) {}
  [[nodiscard]] HWY_INLINE Complex transmitted() const { return inverse_; }
  [[nodiscard]] HWY_INLINE Complex reflected() const { return waves_.backward * inverse_; }
  [[nodiscard]] HWY_INLINE Complex times_u_inverse(const Complex& row) const { return row * inverse_; }
  [[nodiscard]] HWY_INLINE Complex times_v(const Complex& row) const { return row * waves_.backward; }

 private:
  Waves<Complex> waves_;
  Complex inverse_;
};

template <>
class Transfer<Jones> {
 public:
  HWY_INLINE explicit Transfer(const Cells& cells)
      : first_(cells.at_input(Jones{all(std::complex(1.0)), all(std::complex(0.0))})),
        second_(cells.at_input(Jones{all(std::complex(0.0)), all(std::complex(1.0))})),
        scale_(inverse(first_.forward.x * second_.forward.y - second_.forward.x * first_.forward.y)) {}
  [[nodiscard]] HWY_INLINE Jones transmitted() const {
    return scaled(scale_, Jones{second_.forward.y, all(-1.0) * first_.forward.y});
  }
  [[nodiscard]] HWY_INLINE Jones reflected() const {
    const Jones output = transmitted();
    return plus_times(scaled(output.x, first_.backward), all(1.0), scaled(output.y, second_.backward));
  }
  [[nodiscard]] HWY_INLINE Jones times_u_inverse(const Jones& row) const {
    return scaled(scale_, Jones{row.x * second_.forward.y - row.y * first_.forward.y,
                                row.y * first_.forward.x - row.x * second_.forward.x});
  }
  [[nodiscard]] HWY_INLINE Jones times_v(const Jones& row) const {
    return {dot(row, first_.backward), dot(row, second_.backward)};
  }

 private:
  Waves<Jones> first_;  ///< The first columns of U and V.
  Waves<Jones> second_;
  Complex scale_;  ///< 1 / det U.
};

/// The last batch overlaps the one before it.
template <typename Batch>
HWY_INLINE void for_each_batch(const SweptStack& stack, const Batch& batch) {
  const std::size_t intervals = stack.knots.rows - 1;
  for (std::size_t first = 0; first < intervals; first += width) batch(std::min(first, intervals - width));
}

template <typename Field>
void fill_power(const SweptStack& stack, Port port, Columns<double> power) {
  for_each_batch(stack, [&](std::size_t first) HWY_ATTR {
    Cells cells(stack, first);
    for (std::size_t cell = 0; cell < stack.cells; ++cell, cells.advance()) {
      const Transfer<Field> transfer(cells);
      hn::StoreU(port == Port::transmitted ? cells.direct * norm(transfer.transmitted())
                                           : norm(transfer.reflected()),
                 lanes, power.column(cell) + first);
    }
  });
}

/// Sums of derivatives over cells, found in reverse mode: one pass back through the stack gives them all.
template <typename Field>
class Derivatives {
 public:
  explicit Derivatives(StackColumns columns)
      : columns_(columns), count_(is_polarised ? columns.count() : columns.turn(0, 0)) {
    for (std::size_t i = 0; i < count_; ++i) totals_[i] = {all(0.0), all(0.0)};
  }

  HWY_INLINE void add_cell(const Cells& cells, Port port, Real weight, Real along) {
    const auto add = [&](Total& total, Real derivative) HWY_ATTR {
      total = {total.sum + derivative, hn::MulAdd(along, derivative, total.moment)};
    };
    const Transfer<Field> transfer(cells);
    const Field output = transfer.transmitted();
    std::array<Waves<Field>, most_cavities> inside;
    const Waves<Field> input =
        cells.at_input(output, [&](std::size_t m, const Waves<Field>& waves) HWY_ATTR { inside[m] = waves; });

    // The power changes by Re(adjoint.forward . dU output + adjoint.backward . dV output).
    Waves<Field> adjoint;
    if (port == Port::transmitted) {
      adjoint = {transfer.times_u_inverse(scaled(all(-2.0) * weight * cells.direct, conj(output))),
                 scaled(all(0.0), output)};
      add(by_log_direct_, weight * cells.direct * norm(output));
    } else {
      adjoint.backward = scaled(all(2.0) * weight, conj(input.backward));
      adjoint.forward = scaled(all(-1.0), transfer.times_u_inverse(transfer.times_v(adjoint.backward)));
    }
    for (std::size_t m = 0; m < cells.size; ++m) {
      const Section& section = cells.sections[m];
      const auto& [forward, echo] = inside[m];
      add(totals_[columns_.logit(m)], dot(adjoint.forward, echo).re + dot(adjoint.backward, forward).re);
      const Field by_echo = plus_times(adjoint.backward, section.r, adjoint.forward);
      const Complex by_log_trip = dot(by_echo, echo);
      add(totals_[StackColumns::phase(m)], by_log_trip.im);
      add(totals_[columns_.log_loss(m)], by_log_trip.re);
      if constexpr (is_polarised) {  // Im(by_echo . sigma echo), for each of Pauli's matrices.
        const Complex xy = by_echo.x * echo.y;
        const Complex yx = by_echo.y * echo.x;
        add(totals_[columns_.turn(m, 0)], xy.im + yx.im);
        add(totals_[columns_.turn(m, 1)], yx.re - xy.re);
        add(totals_[columns_.turn(m, 2)], (by_echo.x * echo.x - by_echo.y * echo.y).im);
      }
      adjoint = {plus_times(adjoint.forward, section.r, adjoint.backward), transposed_trip(section, by_echo)};
    }
    add(totals_[columns_.logit(cells.size)], dot(adjoint.backward, output).re);
  }

  /// The totals are by r and by ln(a) so far, with `direct` held.
  void store(const Cells& cells, std::size_t first, Columns<double> sums, Columns<double> moments) {
    const auto convert = [&](Total& total, Real factor, Real log_direct_slope) HWY_ATTR {
      total = {factor * total.sum + log_direct_slope * by_log_direct_.sum,
               factor * total.moment + log_direct_slope * by_log_direct_.moment};
    };
    for (std::size_t i = 0; i <= cells.size; ++i) {
      const Real r = cells.sections[i].r;
      convert(totals_[columns_.logit(i)], all(0.5) * r * (all(1.0) - r * r), hn::Neg(r * r));
    }
    for (std::size_t m = 0; m < cells.size; ++m) {
      const Real slope = all(-0.5) * cells.sections[m].loss;
      convert(totals_[columns_.log_loss(m)], slope, slope);
    }
    for (std::size_t i = 0; i < count_; ++i) {
      hn::StoreU(totals_[i].sum, lanes, sums.column(i) + first);
      hn::StoreU(totals_[i].moment, lanes, moments.column(i) + first);
    }
  }

 private:
  static constexpr bool is_polarised = std::is_same_v<Field, Jones>;
  struct Total {
    Real sum;
    Real moment;
  };

  Total by_log_direct_{all(0.0), all(0.0)};
  std::array<Total, 6 * most_cavities + 1> totals_;
  StackColumns columns_;
  std::size_t count_;
};

template <typename Field>
void fill_derivatives(const SweptStack& stack, Port port, Columns<const double> weights, Columns<double> sums,
                      Columns<double> moments) {
  for_each_batch(stack, [&](std::size_t first) HWY_ATTR {
    Cells cells(stack, first);
    Derivatives<Field> derivatives(stack.columns);
    for (std::size_t cell = 0; cell < stack.cells; ++cell, cells.advance()) {
      derivatives.add_cell(cells, port, hn::LoadU(lanes, weights.column(cell) + first),
                           all(real(cell) / real(stack.cells)));
    }
    derivatives.store(cells, first, sums, moments);
  });
}

}  // namespace

void stack_power_with(const SweptStack& stack, Port port, Columns<double> power) {
  (stack.rotations.empty() ? fill_power<Complex> : fill_power<Jones>)(stack, port, power);
}

void stack_derivatives_with(const SweptStack& stack, Port port, Columns<const double> weights,
                            Columns<double> sums, Columns<double> moments) {
  (stack.rotations.empty() ? fill_derivatives<Complex> : fill_derivatives<Jones>)(stack, port, weights, sums,
                                                                                  moments);
}

}  // namespace etalon::fit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace etalon::fit {

HWY_EXPORT(stack_power_with);
HWY_EXPORT(stack_derivatives_with);

void stack_power(const SweptStack& stack, Port port, Columns<double> power) {
  HWY_DYNAMIC_DISPATCH(stack_power_with)(stack, port, power);
}

void stack_derivatives(const SweptStack& stack, Port port, Columns<const double> weights,
                       Columns<double> sums, Columns<double> moments) {
  HWY_DYNAMIC_DISPATCH(stack_derivatives_with)(stack, port, weights, sums, moments);
}

}  // namespace etalon::fit
#endif
