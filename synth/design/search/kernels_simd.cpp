#include "synth/design/search/kernels.hpp"

#include <limits>
#include <numbers>

// Every target costs build time. These add nothing in double precision, or have vectors of no fixed size,
// which cannot be members of a struct.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synth/design/search/kernels_simd.cpp"
#include <hwy/foreach_target.h>  // Includes this file again for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace etalon::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, pack_size> lanes;
constexpr std::size_t width = hn::MaxLanes(lanes);
using Vector = hn::Vec<decltype(lanes)>;

struct Complex {
  Vector re;
  Vector im;
};

HWY_INLINE Vector all(double value) { return hn::Set(lanes, value); }
HWY_INLINE Vector load(const Reals& reals, std::size_t lane) { return hn::Load(lanes, reals.data() + lane); }
HWY_INLINE Complex load(const Pack& pack, std::size_t lane) {
  return {load(pack.re, lane), load(pack.im, lane)};
}
HWY_INLINE void store(Vector value, Reals& reals, std::size_t lane) {
  hn::Store(value, lanes, reals.data() + lane);
}
HWY_INLINE void store(const Complex& value, Pack& pack, std::size_t lane) {
  store(value.re, pack.re, lane);
  store(value.im, pack.im, lane);
}

HWY_INLINE Complex times(const Complex& x, const Complex& y) {
  return {hn::NegMulAdd(x.im, y.im, x.re * y.re), hn::MulAdd(x.re, y.im, x.im * y.re)};
}
/// factor * x + y
HWY_INLINE Complex scaled_sum(Vector factor, const Complex& x, const Complex& y) {
  return {hn::MulAdd(factor, x.re, y.re), hn::MulAdd(factor, x.im, y.im)};
}
/// Re(conj(x) y)
HWY_INLINE Vector dot(const Complex& x, const Complex& y) { return hn::MulAdd(x.re, y.re, x.im * y.im); }

/// The Taylor coefficients of exp(j pi t), without their powers of j. To |t| = 1/2 they are good to 3e-16.
constexpr std::array<double, 21> half_turn_series = [] {
  std::array<double, 21> terms{1};
  for (std::size_t k = 1; k < terms.size(); ++k) {
    terms[k] = terms[k - 1] * std::numbers::pi / static_cast<double>(k);
  }
  return terms;
}();

/// size * exp(-j 2 pi cycles), as the square of half the turn. Highway's Sin and Cos take twice as long.
HWY_INLINE Complex phasor(double size, Vector cycles) {
  const Vector t = hn::Round(cycles) - cycles;
  const Vector square = t * t;
  Vector cosine = all(half_turn_series[20]);
  Vector sine = all(0);
#pragma GCC unroll 10
  for (std::size_t k = 20; k > 0; k -= 2) {
    cosine = hn::NegMulAdd(square, cosine, all(half_turn_series[k - 2]));
    sine = hn::NegMulAdd(square, sine, all(half_turn_series[k - 1]));
  }
  sine = sine * t;
  return {all(size) * hn::NegMulAdd(sine, sine, cosine * cosine), all(2 * size) * sine * cosine};
}

HWY_INLINE Complex echo_of(const Step& step, std::size_t pack, std::size_t lane) {
  return times(times(load(step.c[pack], lane), load(step.coarse[pack], lane)), load(step.fine[pack], lane));
}

HWY_INLINE Vector next_norm(const Step& step, std::size_t pack, std::size_t lane) {
  const Complex a = scaled_sum(all(step.r), echo_of(step, pack, lane), load(step.a[pack], lane));
  return dot(a, a);
}

void take_step_with(Step step, std::size_t packs, Pack* next_a, Pack* next_c) {
  for (std::size_t pack = 0; pack < packs; ++pack) {
    for (std::size_t lane = 0; lane < pack_size; lane += width) {
      const Complex echo = echo_of(step, pack, lane);
      const Complex a = load(step.a[pack], lane);
      store(scaled_sum(all(step.r), echo, a), next_a[pack], lane);
      store(scaled_sum(all(step.r), a, echo), next_c[pack], lane);
    }
  }
}

void find_dips_with(const Step& step, std::size_t packs, Dips* dips) {
  for (std::size_t lane = 0; lane < pack_size; lane += width) {
    Vector least = all(std::numeric_limits<double>::max());
    Vector where = all(0);
    Vector here = all(0);
    for (std::size_t pack = 0; pack < packs; ++pack) {
      const Vector norm = next_norm(step, pack, lane);
      where = hn::IfThenElse(norm < least, here, where);
      least = hn::Min(norm, least);
      here = here + all(1);
    }
    store(least, dips->depth, lane);
    store(where, dips->pack, lane);
  }
}

double squared_error_with(const Step& step, std::size_t packs, const Reals* direct, const Reals* wanted) {
  Vector sum = all(0);
  for (std::size_t pack = 0; pack < packs; ++pack) {
    for (std::size_t lane = 0; lane < pack_size; lane += width) {
      const Vector amplitude = load(direct[pack], lane) / hn::Sqrt(next_norm(step, pack, lane));
      const Vector error = amplitude - load(wanted[pack], lane);
      sum = hn::MulAdd(error, error, sum);
    }
  }
  return hn::GetLane(hn::SumOfLanes(lanes, sum));
}

/// The fields at one vector of probes, and their derivatives by frequency.
struct FieldsWithSlopes {
  Complex a;
  Complex c;
  Complex a_slope;
  Complex c_slope;
};

/// The packs go through each cavity together, so that one's work fills another's waits.
HWY_INLINE void evaluate(const Chain& chain, const Probes& probes, std::size_t lane,
                         std::array<FieldsWithSlopes, probe_packs>& fields) {
  const Complex zero{all(0), all(0)};
  for (FieldsWithSlopes& field : fields) field = {{all(1), all(0)}, {all(chain.r[0]), all(0)}, zero, zero};
  for (std::size_t m = 0; m < chain.cycles_per_hz.size(); ++m) {
    const Vector r = all(chain.r[m + 1]);
    const Vector rad_per_hz = all(2 * std::numbers::pi * chain.cycles_per_hz[m]);
    for (std::size_t pack = 0; pack < probe_packs; ++pack) {
      const Complex z = phasor(-chain.round_trip_amplitude,
                               load(probes.detuning_hz[pack], lane) * all(chain.cycles_per_hz[m]));
      const FieldsWithSlopes before = fields[pack];
      const Complex echo = times(z, before.c);
      const Complex echo_slope =
          scaled_sum(rad_per_hz, {echo.im, hn::Neg(echo.re)}, times(z, before.c_slope));
      fields[pack] = {scaled_sum(r, echo, before.a), scaled_sum(r, before.a, echo),
                      scaled_sum(r, echo_slope, before.a_slope), scaled_sum(r, before.a_slope, echo_slope)};
    }
  }
}

double sink_probes_with(const Chain& chain, const Descent& descent, Probes* probes) {
  Vector least = all(std::numeric_limits<double>::max());
  for (std::size_t lane = 0; lane < pack_size; lane += width) {
    for (int step = 0; step <= descent.steps; ++step) {
      std::array<FieldsWithSlopes, probe_packs> fields;
      evaluate(chain, *probes, lane, fields);
      for (std::size_t pack = 0; pack < probe_packs; ++pack) {
        const FieldsWithSlopes& field = fields[pack];
        least = hn::Min(least, dot(field.a, field.a));
        if (step == descent.steps) {
          store(field.a, probes->a[pack], lane);
          store(field.c, probes->c[pack], lane);
          continue;
        }
        constexpr double least_steepness = 1e-200;  // It is divided by.
        const Vector steepness = dot(field.a_slope, field.a_slope) + all(least_steepness);
        const Vector overshoot_hz = hn::Clamp(dot(field.a_slope, field.a) / steepness,
                                              all(-descent.stride_hz), all(descent.stride_hz));
        const Vector moved_hz = load(probes->detuning_hz[pack], lane) - overshoot_hz;
        store(hn::Clamp(moved_hz, all(descent.low_hz), all(descent.high_hz)), probes->detuning_hz[pack],
              lane);
      }
    }
  }
  return hn::GetLane(hn::MinOfLanes(lanes, least));
}

/// At one frequency |A + E|^2 = |A|^2 + |E|^2 + 2 Re(conj(A) E), and a step of the grid only turns the echo
/// E. So the last term is a sinusoid in the number of the choice: y[i + 1] = twice_cosine y[i] - y[i - 1].
struct CrossTerm {
  Vector now;
  Vector next;
  Vector twice_cosine;
  Vector floor;  ///< Below this, the sum is under least^2.

  /// How far it is above its floor, before it moves on to the next choice.
  HWY_INLINE Vector advance() {
    const Vector before = now;
    now = next;
    next = hn::MulSub(twice_cosine, now, before);
    return before - floor;
  }
};

HWY_INLINE CrossTerm cross_term_at(const Probes& probes, std::size_t pack, std::size_t lane,
                                   const Extension& extension, double least, double drift) {
  const Vector detuning_hz = load(probes.detuning_hz[pack], lane);
  const Complex a = load(probes.a[pack], lane);
  const Complex echo = times(phasor(-extension.echo, detuning_hz * all(extension.first_cycles_per_hz)),
                             load(probes.c[pack], lane));
  const Complex turn = phasor(1, detuning_hz * all(extension.step_cycles_per_hz));
  return {dot(a, echo), dot(a, times(echo, turn)), turn.re + turn.re,
          all(0.5) * hn::NegMulAdd(all(1 + drift), dot(a, a) + dot(echo, echo), all(least * least))};
}

void strike_out_with(const Probes& probes, const Extension& extension, double least,
                     std::span<std::uint8_t> alive) {
  static_assert(probe_packs == 4);
  const auto count = static_cast<double>(alive.size());
  const double drift = 2e-15 * (count * count + 100);  // The most that the recurrence's roundings add up to.
  for (std::size_t lane = 0; lane < pack_size; lane += width) {
    CrossTerm first = cross_term_at(probes, 0, lane, extension, least, drift);
    CrossTerm second = cross_term_at(probes, 1, lane, extension, least, drift);
    CrossTerm third = cross_term_at(probes, 2, lane, extension, least, drift);
    CrossTerm fourth = cross_term_at(probes, 3, lane, extension, least, drift);
    for (std::uint8_t& choice : alive) {
      const Vector clearance =
          hn::Min(hn::Min(first.advance(), second.advance()), hn::Min(third.advance(), fourth.advance()));
      choice &= static_cast<std::uint8_t>(hn::AllFalse(lanes, clearance < all(0)));
    }
  }
}

}  // namespace
}  // namespace etalon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace etalon {

HWY_EXPORT(take_step_with);
HWY_EXPORT(find_dips_with);
HWY_EXPORT(squared_error_with);
HWY_EXPORT(sink_probes_with);
HWY_EXPORT(strike_out_with);

void take_step(const Step& step, std::size_t packs, Pack* next_a, Pack* next_c) {
  HWY_DYNAMIC_DISPATCH(take_step_with)(step, packs, next_a, next_c);
}

Dips find_dips(const Step& step, std::size_t packs) {
  Dips dips;
  HWY_DYNAMIC_DISPATCH(find_dips_with)(step, packs, &dips);
  return dips;
}

double squared_error(const Step& step, std::size_t packs, const Reals* direct, const Reals* wanted) {
  return HWY_DYNAMIC_DISPATCH(squared_error_with)(step, packs, direct, wanted);
}

double sink_probes(const Chain& chain, const Descent& descent, Probes& probes) {
  return HWY_DYNAMIC_DISPATCH(sink_probes_with)(chain, descent, &probes);
}

void strike_out(const Probes& probes, const Extension& extension, double least,
                std::span<std::uint8_t> alive) {
  HWY_DYNAMIC_DISPATCH(strike_out_with)(probes, extension, least, alive);
}

}  // namespace etalon
#endif
