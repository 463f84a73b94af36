#include "synth/identify/minimum_phase.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "synth/numerics/fft.hpp"

namespace etalon {
namespace {

constexpr double least_power_share = 1e-16;  // Of the highest: it must have a logarithm.

/// Without the last, where that repeats the first.
std::size_t points_in_period(const Response& response) {
  const bool closed = response.detuning_hz.back() - response.detuning_hz.front() >= period_hz(response);
  return response.points() - (closed ? 1 : 0);
}

/// The log of the size anywhere in the period, from the samples.
class LogSize {
 public:
  explicit LogSize(const Response& response) : period_hz_(period_hz(response)) {
    const double highest = highest_power(response);
    const double first_hz = response.detuning_hz.front();
    const std::size_t count = points_in_period(response);
    // A few samples of the periods on either side spare the ends any special treatment.
    for (std::size_t i = count - reach; i <= 2 * count + reach; ++i) {
      const std::size_t lap = i / count;
      offsets_hz_.push_back(response.detuning_hz[i % count] - first_hz +
                            (static_cast<double>(lap) - 1) * period_hz_);
      inverse_powers_.push_back(1 /
                                std::max(std::norm(response.field[i % count]) / highest, least_power_share));
    }
  }

  /// An etalon's 1 / power is a sum of a few sinusoids, however narrow its peaks, so a polynomial through the
  /// neighbours finds it even where the samples miss a peak. Where the polynomials do not converge, as at a
  /// step, the log is taken to be straight.
  [[nodiscard]] double at(double share_of_period) const {
    const double offset_hz = share_of_period * period_hz_;
    const auto above =
        static_cast<std::size_t>(std::ranges::upper_bound(offsets_hz_, offset_hz) - offsets_hz_.begin());
    const std::span x = std::span(offsets_hz_).subspan(above - reach, 2 * reach);
    std::array<double, 2 * reach> y{};
    std::ranges::copy(std::span(inverse_powers_).subspan(above - reach, 2 * reach), y.begin());
    double rougher = 0;
    for (std::size_t degree = 1; degree < y.size(); ++degree) {  // Neville's scheme.
      if (degree + 2 == y.size()) rougher = y[1];
      for (std::size_t i = 0; i + degree < y.size(); ++i) {
        y[i] += (y[i + 1] - y[i]) * (offset_hz - x[i]) / (x[i + degree] - x[i]);
      }
    }
    constexpr double converged = 0.01;  // The share by which the last two degrees may move it.
    if (std::abs(y[0] - rougher) < converged * y[0]) return -std::log(y[0]) / 2;
    const double share = (offset_hz - x[reach - 1]) / (x[reach] - x[reach - 1]);
    return -std::lerp(std::log(inverse_powers_[above - 1]), std::log(inverse_powers_[above]), share) / 2;
  }

  [[nodiscard]] double share_of_period(double offset_hz) const { return offset_hz / period_hz_; }

 private:
  static constexpr std::size_t reach = 4;
  double period_hz_;
  std::vector<double> offsets_hz_;
  std::vector<double> inverse_powers_;
};

/// Folding the cepstrum on to its causal half turns the log of the size into the log of the field.
std::vector<double> phases_rad(const LogSize& log_size, const Response& response, std::size_t grid) {
  const auto count = static_cast<double>(grid);
  std::vector<std::complex<double>> values(grid);
  for (std::size_t i = 0; i < grid; ++i) values[i] = log_size.at(static_cast<double>(i) / count);
  values = numerics::inverse_fourier_transform(std::move(values));
  for (std::size_t i = 0; i < grid; ++i) values[i] *= i > 0 && 2 * i < grid ? 2 : 0;
  values = numerics::fourier_transform(std::move(values));
  values.push_back(values.front());
  std::vector<double> phases(response.points());
  for (std::size_t k = 0; k < phases.size(); ++k) {
    const double place =
        log_size.share_of_period(response.detuning_hz[k] - response.detuning_hz.front()) * count;
    const auto below = std::min(static_cast<std::size_t>(place), grid - 1);
    phases[k] = std::lerp(values[below].imag(), values[below + 1].imag(), place - static_cast<double>(below));
  }
  return phases;
}

/// The change that the new phases make to the field, as a share of it.
double field_change(const Response& response, const std::vector<double>& old_rad,
                    const std::vector<double>& new_rad) {
  double change = 0;
  double total = 0;
  for (std::size_t k = 0; k < response.points(); ++k) {
    change += std::norm(response.field[k] * (new_rad[k] - old_rad[k]));
    total += std::norm(response.field[k]);
  }
  return std::sqrt(change / total);
}

}  // namespace

Response with_minimum_phase(Response response) {
  check_response(response);
  const LogSize log_size(response);
  // Evenly spaced samples fall on the grid, and need no interpolation of the phase.
  std::size_t grid = points_in_period(response);
  std::vector<double> phases = phases_rad(log_size, response, grid);
  constexpr std::size_t largest_grid = 1U << 21U;
  constexpr double settled_change = 1e-7;  // A tenth of the error of an exact fit.
  for (bool settled = false; !settled && 2 * grid <= largest_grid;) {
    grid *= 2;
    std::vector<double> finer = phases_rad(log_size, response, grid);
    settled = field_change(response, phases, finer) < settled_change;
    phases = std::move(finer);
  }
  for (std::size_t k = 0; k < phases.size(); ++k) {
    response.field[k] = std::polar(std::abs(response.field[k]), phases[k]);
  }
  return response;
}

}  // namespace etalon
