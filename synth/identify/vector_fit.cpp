#include "synth/identify/vector_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "synth/identify/linear_algebra.hpp"

namespace etalon {
namespace {

using Complex = std::complex<double>;

Complex z_at(double detuning_hz, double period_hz) {
  return std::polar(1.0, 2 * std::numbers::pi * detuning_hz / period_hz);
}

Complex reciprocal(Complex z) { return std::conj(z) / std::norm(z); }  // Division is several times slower.

/// A point of the target that takes part in the least squares.
struct FitRow {
  Complex z;
  Complex field;
  double weight;  ///< The root of the number of points that it stands for.
};

/// Each term of the function at each row, with the constant last, times `factor`, from column `first` on.
template <typename Factor>
void fill_terms(ComplexMatrix& matrix, std::size_t first, const std::vector<FitRow>& rows,
                const std::vector<Complex>& poles, const Factor& factor) {
  for (std::size_t j = 0; j <= poles.size(); ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      matrix(i, first + j) = factor(rows[i]) * (j < poles.size() ? reciprocal(rows[i].z - poles[j]) : 1);
    }
  }
}

/// Fits sigma * target and sigma with the same poles. The zeros of sigma are then better poles. Rather than
/// having its constant fixed, sigma only has to average 1, which lets the poles move much further in a step.
std::vector<Complex> relocated(const std::vector<FitRow>& rows, const std::vector<Complex>& poles) {
  const std::size_t order = poles.size();
  const std::size_t sigma = order + 1;  // Its first column.
  ComplexMatrix system(rows.size() + 1, 2 * sigma);
  fill_terms(system, 0, rows, poles, [](const FitRow& row) { return row.weight; });
  fill_terms(system, sigma, rows, poles, [](const FitRow& row) { return -row.weight * row.field; });
  double energy = 0;
  for (const FitRow& row : rows) energy += std::norm(row.weight * row.field);
  const double share = std::sqrt(energy) / static_cast<double>(rows.size());
  for (std::size_t j = 0; j < order; ++j) {
    for (const FitRow& row : rows) system(rows.size(), sigma + j) += share * reciprocal(row.z - poles[j]);
  }
  std::vector<Complex> wanted(rows.size() + 1);
  wanted.back() = system(rows.size(), sigma + order) = std::sqrt(energy);
  const std::vector<Complex> solution = least_squares(system, wanted);

  const Complex constant = std::abs(solution.back()) > 1e-8 ? solution.back() : 1e-8;
  ComplexMatrix zeros(order, order);
  for (std::size_t j = 0; j < order; ++j) {
    const Complex residue = solution[sigma + j] / constant;
    for (std::size_t i = 0; i < order; ++i) zeros(i, j) = -residue;
    zeros(j, j) += poles[j];
  }
  return eigenvalues(zeros);
}

Complex admitted(Complex pole, bool stable) {
  if (stable && std::abs(pole) > 1) pole = 1.0 / std::conj(pole);
  // On the circle itself, a pole could fall on a point of the target.
  constexpr double clearance = 1e-9;
  return std::abs(std::abs(pole) - 1) < clearance ? std::polar(1 - clearance, std::arg(pole)) : pole;
}

std::size_t count_peaks(const std::vector<Complex>& errors) {
  double highest = 0;
  double energy = 0;
  double roughness = 0;
  for (std::size_t k = 1; k < errors.size(); ++k) {
    highest = std::max(highest, std::norm(errors[k]));
    energy += std::norm(errors[k]);
    roughness += std::norm(errors[k] - errors[k - 1]);
  }
  // White noise has a roughness of twice its energy, and no point far above the rest.
  if (roughness > 1.7 * energy && highest * static_cast<double>(errors.size()) < 25 * energy) return 0;
  std::size_t peaks = 0;
  bool on_peak = false;
  for (const Complex error : errors) {
    const bool high = std::norm(error) > highest * (on_peak ? 0.1 : 0.3);
    if (high && !on_peak) ++peaks;
    on_peak = high;
  }
  return peaks;
}

class Fitter {
 public:
  Fitter(const Response& target, std::size_t order)
      : target_(target),
        period_hz_(period_hz(target)),
        most_rows_(std::max<std::size_t>(2048, 7 * order)),
        squared_errors_(target.points()),
        moves_(target.points()) {
    const Complex mean =
        std::reduce(target.field.begin(), target.field.end()) / static_cast<double>(target.points());
    for (std::size_t k = 0; k < target.points(); ++k) {
      // A constant target has no variation to explain, so its size has to serve as the measure.
      variation_ += std::norm(target.field[k] - mean) + 1e-12 * std::norm(mean);
      if (k > 0) moves_[k] = std::abs(target.field[k] - target.field[k - 1]);
    }
  }

  /// All points, or for a long target a choice of them: a third spread evenly, a third where the target moves
  /// fast, and a third where the fits so far were worst.
  [[nodiscard]] std::vector<FitRow> rows() const {
    const double total_move = std::max(std::reduce(moves_.begin(), moves_.end()), 1e-300);
    const double total_error = std::max(std::reduce(squared_errors_.begin(), squared_errors_.end()), 1e-300);
    std::vector<FitRow> chosen;
    double due = 0;
    double passed = 0;
    for (std::size_t k = 0; k < target_.points(); ++k) {
      const double share = 1 / static_cast<double>(target_.points()) + moves_[k] / total_move +
                           squared_errors_[k] / total_error;
      due += share * static_cast<double>(most_rows_) / 3;
      ++passed;
      if (due < 1 && target_.points() > most_rows_) continue;
      chosen.push_back({z_at(target_.detuning_hz[k], period_hz_), target_.field[k], std::sqrt(passed)});
      due = std::clamp(due - 1, 0.0, 1.0);
      passed = 0;
    }
    return chosen;
  }

  /// The best residues for these poles. A choice of rows may miss a narrow error, but the next choice will
  /// not.
  VectorFit fit_with(const std::vector<Complex>& poles) {
    VectorFit first = fit_rows_with(poles);
    if (target_.points() <= most_rows_) return first;
    VectorFit second = fit_rows_with(poles);
    return second.quality.mse < first.quality.mse ? second : first;
  }

 private:
  VectorFit fit_rows_with(const std::vector<Complex>& poles) {
    const std::vector<FitRow> chosen = rows();
    ComplexMatrix system(chosen.size(), poles.size() + 1);
    fill_terms(system, 0, chosen, poles, [](const FitRow& row) { return row.weight; });
    std::vector<Complex> wanted(chosen.size());
    std::ranges::transform(chosen, wanted.begin(), [](const FitRow& row) { return row.weight * row.field; });
    Rational function{period_hz_, poles, least_squares(system, wanted)};
    function.constant = function.residues.back();
    function.residues.pop_back();

    std::vector<Complex> errors(target_.points());
    double sum = 0;
    for (std::size_t k = 0; k < errors.size(); ++k) {
      errors[k] = function.at(target_.detuning_hz[k]) - target_.field[k];
      sum += std::norm(errors[k]);
    }
    for (std::size_t k = 0; sum > 0 && k < errors.size(); ++k) {
      squared_errors_[k] += std::norm(errors[k]) / sum;
    }
    return {std::move(function),
            {poles.size(), sum / static_cast<double>(errors.size()), std::sqrt(sum / variation_),
             count_peaks(errors)}};
  }

  const Response& target_;
  double period_hz_;
  std::size_t most_rows_;
  double variation_ = 0;
  std::vector<double> squared_errors_;  ///< Each fit adds its own, as shares of their sum.
  std::vector<double> moves_;
};

}  // namespace

std::complex<double> Rational::at(double detuning_hz) const {
  const Complex z = z_at(detuning_hz, period_hz);
  Complex sum = constant;
  for (std::size_t j = 0; j < poles.size(); ++j) sum += residues[j] * reciprocal(z - poles[j]);
  return sum;
}

VectorFit vector_fit(const Response& target, std::size_t order, bool stable) {
  // Poles as far from the circle as from each other keep the terms distinct at any order.
  const auto count = static_cast<double>(order);
  std::vector<Complex> poles(order);
  for (std::size_t j = 0; j < order; ++j) {
    poles[j] = std::polar(1 - 1 / (count + 1), 2 * std::numbers::pi * (static_cast<double>(j) + 0.5) / count);
  }
  Fitter fitter(target, order);
  VectorFit best = fitter.fit_with(poles);
  constexpr int most_moves = 20;
  constexpr int patience = 3;
  for (int move = 0, idle = 0; move < most_moves && idle < patience && !best.quality.exact(); ++move) {
    poles = relocated(fitter.rows(), poles);
    if (poles.empty()) break;
    for (Complex& pole : poles) pole = admitted(pole, stable);
    VectorFit next = fitter.fit_with(poles);
    idle = next.quality.relative_error < 0.98 * best.quality.relative_error ? 0 : idle + 1;
    if (next.quality.relative_error < best.quality.relative_error) best = std::move(next);
  }
  return best;
}

}  // namespace etalon
