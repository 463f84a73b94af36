#include "synth/identify/vector_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "synth/identify/pole_steps.hpp"

namespace etalon {
namespace {

/// A long target is fitted through a choice of about this many of its points, whichever is more.
constexpr std::size_t fewest_chosen_rows = 2048;
constexpr std::size_t chosen_rows_per_pole = 7;

class Fitter {
 public:
  Fitter(const Response& target, std::size_t order)
      : target_(target),
        period_hz_(period_hz(target)),
        most_rows_(std::max(fewest_chosen_rows, chosen_rows_per_pole * order)),
        squared_errors_(target.points()),
        changes_(target.points()) {
    for (std::size_t k = 1; k < target.points(); ++k) {
      changes_[k] = std::abs(target.field[k] - target.field[k - 1]);
    }
  }

  /// All points, or for a long target a choice of them: a third spread evenly, a third where the target
  /// changes fast, and a third where the fits so far were worst.
  [[nodiscard]] std::vector<FitRow> rows() const {
    constexpr double least_total = 1e-300;  // Each is divided by.
    const double total_change = std::max(std::reduce(changes_.begin(), changes_.end()), least_total);
    const double total_error =
        std::max(std::reduce(squared_errors_.begin(), squared_errors_.end()), least_total);
    std::vector<FitRow> chosen;
    double due = 0;
    double passed = 0;
    for (std::size_t k = 0; k < target_.points(); ++k) {
      const double share = 1 / static_cast<double>(target_.points()) + changes_[k] / total_change +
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

  /// The best residues for these poles. A choice of rows may miss a narrow error, but the next will not.
  VectorFit fit_with(const std::vector<std::complex<double>>& poles) {
    VectorFit first = fit_rows_with(poles);
    if (target_.points() <= most_rows_) return first;
    VectorFit second = fit_rows_with(poles);
    return second.quality.mse < first.quality.mse ? second : first;
  }

 private:
  VectorFit fit_rows_with(const std::vector<std::complex<double>>& poles) {
    Rational function = with_best_residues(rows(), poles, period_hz_);
    const std::vector<std::complex<double>> errors = errors_of(function, target_);
    const FitQuality quality = quality_of(poles.size(), errors, target_);
    const double sum = quality.mse * static_cast<double>(errors.size());
    for (std::size_t k = 0; sum > 0 && k < errors.size(); ++k) {
      squared_errors_[k] += std::norm(errors[k]) / sum;
    }
    return {std::move(function), quality};
  }

  const Response& target_;
  double period_hz_;
  std::size_t most_rows_;
  std::vector<double> squared_errors_;  ///< Each fit adds its own, as shares of their sum.
  std::vector<double> changes_;         ///< Of the target, from the point before.
};

}  // namespace

VectorFit vector_fit(const Response& target, std::size_t order, bool stable,
                     const std::function<bool()>& keep_going) {
  // Poles as far from the circle as from each other keep the terms distinct at any order.
  const auto count = static_cast<double>(order);
  std::vector<std::complex<double>> poles(order);
  for (std::size_t j = 0; j < order; ++j) {
    poles[j] = std::polar(1 - 1 / (count + 1), 2 * std::numbers::pi * (static_cast<double>(j) + 0.5) / count);
  }
  Fitter fitter(target, order);
  VectorFit best = fitter.fit_with(poles);
  constexpr int most_moves = 20;
  constexpr int patience = 3;
  constexpr double real_gain = 0.98;  // Of the error. A move that leaves more is idle.
  for (int move = 0, idle = 0; move < most_moves && idle < patience && !best.quality.exact(); ++move) {
    if (keep_going && !keep_going()) break;
    poles = relocated(fitter.rows(), poles, stable);
    if (poles.empty()) break;
    VectorFit next = fitter.fit_with(poles);
    idle = next.quality.relative_error < real_gain * best.quality.relative_error ? 0 : idle + 1;
    if (next.quality.relative_error < best.quality.relative_error) best = std::move(next);
  }
  return best;
}

}  // namespace etalon
