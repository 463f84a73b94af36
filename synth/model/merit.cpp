#include "synth/model/merit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>
#include <numeric>
#include <queue>
#include <ranges>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

// Transmission is a constant over |A|^2. Its peaks can be arbitrarily narrow, but A itself is a sum of
// sinusoids whose fastest is known, so a Taylor series bounds it over a whole cell of frequencies.

namespace etalon {
namespace {

/// The first terms of a power series in t, which runs from -1 to 1 across a cell.
template <std::size_t Terms>
using Jet = std::array<std::complex<double>, Terms>;

/// The series of jet(t) * exp(j * rate * t).
template <std::size_t Terms>
Jet<Terms> turned(const Jet<Terms>& jet, double rate) {
  Jet<Terms> sum = jet;
  Jet<Terms> term = jet;  // Times (j * rate)^power / power!.
#pragma GCC unroll 8
  for (std::size_t power = 1; power < Terms; ++power) {
    const double factor = rate * (1.0 / static_cast<double>(power));
#pragma GCC unroll 8
    for (std::size_t k = 0; k + power < Terms; ++k) {
      term[k] = {-factor * term[k].imag(), factor * term[k].real()};
      sum[k + power] += term[k];
    }
  }
  return sum;
}

double magnitude(std::complex<double> z) { return std::sqrt(std::norm(z)); }  // std::abs is far slower.

struct Cell {
  double centre_hz;
  double half_width_hz;
  std::complex<double> value;  ///< A at the centre, but for a phase.
  std::complex<double> slope;  ///< Its change from the centre to the upper edge, were it straight.
  double bend;                 ///< How far A can stray from that line within the cell.

  /// Where the line passes nearest to zero, from -1 to 1.
  [[nodiscard]] double nearest() const {
    const double steepness = std::norm(slope);
    return steepness > 0 ? std::clamp(-rise() / steepness, -1.0, 1.0) : 0;
  }
  [[nodiscard]] double least_on_line() const { return magnitude(value + nearest() * slope); }
  /// Positive where |A| grows with frequency.
  [[nodiscard]] double rise() const { return value.real() * slope.real() + value.imag() * slope.imag(); }
  [[nodiscard]] bool can_split() const { return centre_hz + half_width_hz / 4 > centre_hz; }
};

/// The A of field_transmission, cell by cell.
class Denominator {
 public:
  explicit Denominator(const Etalon& etalon)
      : etalon_(etalon), round_trip_amplitude_(std::sqrt(etalon.round_trip_survival)) {
    for (const double reflectivity : etalon.reflectivities) r_.push_back(std::sqrt(reflectivity));
    double echo = r_[0];
    for (std::size_t m = 0; m < etalon.cavities(); ++m) {
      rad_per_hz_.push_back(2 * std::numbers::pi / free_spectral_range_hz(etalon.optical_lengths_m[m]));
      fastest_rad_per_hz_ += rad_per_hz_.back() / 2;
      const double before = largest_;
      largest_ += r_[m + 1] * echo;
      echo += r_[m + 1] * before;
    }
  }

  /// With many cavities the dips are so deep that a short series would need very narrow cells.
  [[nodiscard]] Cell cell(double centre_hz, double half_width_hz) const {
    constexpr std::size_t few_cavities = 5;
    return etalon_.cavities() <= few_cavities ? expand<4>(centre_hz, half_width_hz)
                                              : expand<8>(centre_hz, half_width_hz);
  }

  /// Calls `visit` for each cell of an even division of the range, in rising order.
  template <typename Visit>
  void divide(double low_hz, double high_hz, const Visit& visit) const {
    constexpr double most_resonances = 1e6;
    const double turn_rad = (high_hz - low_hz) * fastest_rad_per_hz_;
    const double resonances = turn_rad / std::numbers::pi;
    const bool tractable = resonances >= 0 && resonances <= most_resonances;
    if (!tractable) {
      throw InputError(
          fmt::format("a range of {} holds {:.3g} resonances of this etalon, and the limit is a million; "
                      "check the units of the FSR and of the lengths",
                      format_quantity(high_hz - low_hz, "Hz"), resonances));
    }
    const int cells = static_cast<int>(turn_rad) + 1;
    const double half_width_hz = (high_hz - low_hz) / (2 * cells);
    for (int i = 0; i < cells; ++i) visit(cell(low_hz + (2 * i + 1) * half_width_hz, half_width_hz));
  }

  /// Resolved if |A| changes by less than itself over the rounding of the frequency.
  [[nodiscard]] Peak peak_at(double detuning_hz) const {
    constexpr double hundred_roundings = 2e-14;
    const Cell blur =
        cell(detuning_hz, hundred_roundings * (std::abs(detuning_hz) + 1 / fastest_rad_per_hz_));
    return {detuning_hz, transmission(etalon_, detuning_hz), std::norm(blur.slope) < std::norm(blur.value)};
  }

  /// The lower half of a cell for `side` -1, and the upper for 1.
  [[nodiscard]] Cell half(const Cell& whole, int side) const {
    return cell(whole.centre_hz + side * whole.half_width_hz / 2, whole.half_width_hz / 2);
  }

 private:
  template <std::size_t Terms>
  [[nodiscard]] Cell expand(double centre_hz, double half_width_hz) const {
    Jet<Terms> a{1};
    Jet<Terms> c{r_[0]};
    for (std::size_t m = 0; m < rad_per_hz_.size(); ++m) {
      const auto z = -std::polar(round_trip_amplitude_, -rad_per_hz_[m] * centre_hz - etalon_.phase_rad(m));
      const Jet<Terms> delayed = turned(c, -rad_per_hz_[m] * half_width_hz);
      for (std::size_t k = 0; k < a.size(); ++k) {
        const std::complex<double> echo = z * delayed[k];
        c[k] = r_[m + 1] * a[k] + echo;
        a[k] += r_[m + 1] * echo;
      }
    }
    // Taking out the mean delay halves the fastest sinusoid and leaves |A| as it is.
    const double turn_rad = fastest_rad_per_hz_ * half_width_hz;
    a = turned(a, turn_rad);
    double bend = 0;
    double remainder = turn_rad * turn_rad / 2;
    for (std::size_t k = 2; k < Terms; ++k) {
      bend += magnitude(a[k]);
      remainder *= turn_rad / static_cast<double>(k + 1);
    }
    // Bernstein's inequality bounds the remainder by a share of the largest |A|. Far below the rounding of
    // that it is dropped, or for dozens of cavities it would dwarf the terms that it follows in any cell.
    constexpr double negligible_share = 1e-22;
    if (remainder > negligible_share) bend += remainder * largest_;
    return {centre_hz, half_width_hz, a[0], a[1], bend};
  }

  const Etalon& etalon_;
  double round_trip_amplitude_;
  std::vector<double> r_;
  std::vector<double> rad_per_hz_;
  double fastest_rad_per_hz_ = 0;
  double largest_ = 1;  ///< No frequency gives a greater |A|.
};

/// Follows the sign of the slope of |A| from cell to cell, and bisects where it turns upwards.
class PeakTracker {
 public:
  PeakTracker(const Denominator& denominator, double low_hz)
      : denominator_(denominator), last_hz_(low_hz), rising_(rises_at(low_hz)) {}

  void cross(const Cell& cell) {
    constexpr double gentle_change = 0.05;  // Of |A|. Only a very shallow dip can hide in such a cell.
    const bool gentle = magnitude(cell.slope) + cell.bend <= gentle_change * magnitude(cell.value);
    if (gentle || !cell.can_split()) {
      step_to(cell.centre_hz, cell.rise() > 0);
      return;
    }
    cross(denominator_.half(cell, -1));
    cross(denominator_.half(cell, 1));
  }

  [[nodiscard]] std::vector<double> finish(double high_hz) {
    step_to(high_hz, rises_at(high_hz));
    return std::move(found_hz_);
  }

 private:
  [[nodiscard]] bool rises_at(double detuning_hz) const {
    return denominator_.cell(detuning_hz, 1).rise() > 0;
  }

  void step_to(double detuning_hz, bool rising) {
    if (rising && !rising_) {
      double below_hz = last_hz_;
      double above_hz = detuning_hz;
      constexpr int halvings = 40;  // To 1e-12 of the step.
      for (int halving = 0; halving < halvings; ++halving) {
        const double middle_hz = std::midpoint(below_hz, above_hz);
        (rises_at(middle_hz) ? above_hz : below_hz) = middle_hz;
      }
      found_hz_.push_back(std::midpoint(below_hz, above_hz));
    }
    last_hz_ = detuning_hz;
    rising_ = rising;
  }

  const Denominator& denominator_;
  double last_hz_;
  bool rising_;
  std::vector<double> found_hz_;
};

/// Walks from the exit to the entrance with the range of reflection that the phases could give. In terms of
/// atanh(r), two reflectors combine to anything between their difference and their sum.
template <typename Reflectivities>
double ceiling_from_exit(const Reflectivities& reflectivities, double round_trip_amplitude) {
  double least = std::atanh(std::sqrt(reflectivities.front()));
  double most = least;
  double kept = 1;
  for (const double reflectivity : reflectivities | std::views::drop(1)) {
    if (round_trip_amplitude < 1) {
      // A standing wave loses more, for the power that it carries, the stronger it is.
      const double returned = std::pow(std::tanh(least), 2);
      kept *= (1 - returned) / (1 / round_trip_amplitude - round_trip_amplitude * returned);
      least = std::atanh(round_trip_amplitude * std::tanh(least));
      most = std::atanh(round_trip_amplitude * std::tanh(most));
    }
    const double strength = std::atanh(std::sqrt(reflectivity));
    least = std::max({0.0, least - strength, strength - most});
    most += strength;
  }
  return kept / std::pow(std::cosh(least), 2);
}

}  // namespace

void check_band(const Band& band) {
  if (!std::isfinite(band.fsr_hz) || band.fsr_hz <= 0) {
    throw InputError(fmt::format("the FSR is {}; give one above 0", format_quantity(band.fsr_hz, "Hz")));
  }
  if (band.passband_hz > 0 && band.passband_hz < band.fsr_hz) return;
  throw InputError(
      fmt::format("the passband is {} and the FSR is {}; give a passband above 0 and narrower than the FSR",
                  format_quantity(band.passband_hz, "Hz"), format_quantity(band.fsr_hz, "Hz")));
}

Peak highest_transmission(const Etalon& etalon, double low_hz, double high_hz) {
  const Denominator denominator(etalon);
  using Bounded = std::pair<double, Cell>;  // A cell, after the least that |A| can be within it.
  const auto later = [](const Bounded& one, const Bounded& other) { return one.first > other.first; };
  std::priority_queue<Bounded, std::vector<Bounded>, decltype(later)> open(later);
  double best_hz = low_hz;
  double best = std::numeric_limits<double>::infinity();  // |A| at best_hz is no more than this.
  constexpr double tolerance = 2e-9;  // Of |A|, which leaves the power within the promised 1e-8.
  const auto may_improve = [&best](double least) { return least < best * (1 - tolerance); };
  const auto consider = [&](const Cell& cell) {
    const double on_line = cell.least_on_line();
    if (on_line + cell.bend < best) {
      best = on_line + cell.bend;
      best_hz = cell.centre_hz + cell.nearest() * cell.half_width_hz;
    }
    if (may_improve(on_line - cell.bend) && cell.can_split()) open.emplace(on_line - cell.bend, cell);
  };
  denominator.divide(low_hz, high_hz, consider);
  while (!open.empty() && may_improve(open.top().first)) {
    const Cell cell = open.top().second;
    open.pop();
    consider(denominator.half(cell, -1));
    consider(denominator.half(cell, 1));
  }
  return denominator.peak_at(best_hz);
}

std::vector<Peak> transmission_peaks(const Etalon& etalon, double low_hz, double high_hz) {
  const Denominator denominator(etalon);
  PeakTracker tracker(denominator, low_hz);
  denominator.divide(low_hz, high_hz, [&tracker](const Cell& cell) { tracker.cross(cell); });
  std::vector<Peak> peaks;
  for (const double detuning_hz : tracker.finish(high_hz)) {
    peaks.push_back(denominator.peak_at(detuning_hz));
  }
  return peaks;
}

Merit merit(const Etalon& etalon, const Band& band, double centre_hz) {
  check_band(band);
  const double near_hz = band.passband_hz / 2;
  const double far_hz = band.fsr_hz - near_hz;
  const bool even = centre_hz == 0 && std::ranges::all_of(etalon.phases_rad, [](double p) { return p == 0; });
  const Peak pass = highest_transmission(etalon, even ? 0 : centre_hz - near_hz, centre_hz + near_hz);
  Peak stop = highest_transmission(etalon, centre_hz + near_hz, centre_hz + far_hz);
  if (!even) {
    const Peak below = highest_transmission(etalon, centre_hz - far_hz, centre_hz - near_hz);
    const bool resolved = stop.resolved && below.resolved;
    if (below.power > stop.power) stop = below;
    stop.resolved = resolved;
  }
  return {decibels(stop.power / pass.power), std::max(0.0, -decibels(pass.power)), pass, stop};
}

std::optional<double> common_period_hz(const Etalon& etalon, double slack_cycles) {
  constexpr int most_orders = 200;
  const double longest_m = std::ranges::max(etalon.optical_lengths_m);
  for (int orders = 1; orders <= most_orders; ++orders) {
    const auto resonates = [&](double length_m) {
      return std::abs(std::remainder(orders * length_m / longest_m, 1.0)) <= slack_cycles;
    };
    if (std::ranges::all_of(etalon.optical_lengths_m, resonates)) {
      return orders * free_spectral_range_hz(longest_m);
    }
  }
  return std::nullopt;
}

std::optional<Band> natural_band(const Etalon& etalon) {
  const double passband_hz = free_spectral_range_hz(std::ranges::max(etalon.optical_lengths_m));
  const std::optional<double> period_hz = common_period_hz(etalon);
  if (!period_hz || *period_hz <= passband_hz) return std::nullopt;
  return Band{*period_hz, passband_hz};
}

double transmission_ceiling(const std::vector<double>& reflectivities, double round_trip_survival) {
  const double amplitude = std::sqrt(round_trip_survival);
  return std::min(ceiling_from_exit(reflectivities, amplitude),
                  ceiling_from_exit(reflectivities | std::views::reverse, amplitude));
}

}  // namespace etalon
