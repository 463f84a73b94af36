#include "synth/fit/report/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace etalon::fit {
namespace {

/// Wide enough to hold a slow error whole, and enough of them for their scatter to be known to a quarter.
constexpr std::size_t jackknife_bands = 8;

/// The detunings between the bands, which have as many resonances each.
std::vector<double> band_edges_hz(const Record& record, const Model& model) {
  std::vector<double> detunings_hz;
  for (const Sweep& sweep : model.sweeps) {
    for (const Peak& peak : record.segments[sweep.segment].resonances_in(sweep.window)) {
      detunings_hz.push_back(detuning_hz(record, sweep, peak.centre));
    }
  }
  std::ranges::sort(detunings_hz);
  const std::size_t bands = std::min(jackknife_bands, detunings_hz.size());
  std::vector<double> edges_hz{-std::numeric_limits<double>::infinity()};
  for (std::size_t band = 1; band < bands; ++band) {
    const std::size_t after = band * detunings_hz.size() / bands;
    edges_hz.push_back((detunings_hz[after - 1] + detunings_hz[after]) / 2);
  }
  edges_hz.push_back(INFINITY);
  return edges_hz;
}

numerics::NormalEquations without_band(numerics::NormalEquations whole, std::span<const Rows> all_rows,
                                       double from_hz, double to_hz) {
  numerics::NormalEquations band(whole.score.size());
  for (const Rows& rows : all_rows) {
    const std::span detunings_hz(rows.observation->detunings_hz.data(),
                                 rows.observation->detunings_hz.size());
    const auto is_within = [&](double detuning_hz) { return detuning_hz >= from_hz && detuning_hz < to_hz; };
    const auto first = std::ranges::find_if(detunings_hz, is_within);
    rows.add_to(band, first - detunings_hz.begin(),
                std::find_if_not(first, detunings_hz.end(), is_within) - first);
  }
  whole.information -= band.information;
  whole.score -= band.score;
  return whole;
}

}  // namespace

std::optional<Covariance> Covariance::of(const Record& record, const Cost& cost, Model& model) {
  Covariance result;
  result.unknowns_ = unknowns_of(model, Stage::all);
  const std::vector<Rows> rows = cost.linearise(model, result.unknowns_);
  const numerics::NormalEquations whole = normal_equations(rows, result.unknowns_);
  const std::optional<numerics::Matrix> formal = numerics::covariance(whole);
  if (!formal) return std::nullopt;
  const numerics::Vector step = formal->lazyProduct(whole.score);
  result.matrix_ = *formal + step.lazyProduct(step.transpose());
  const std::vector<double> edges_hz = band_edges_hz(record, model);
  for (std::size_t band = 1; band < edges_hz.size(); ++band) {
    const std::optional<numerics::Vector> other =
        solve(without_band(whole, rows, edges_hz[band - 1], edges_hz[band]));
    if (!other) return std::nullopt;
    const numerics::Vector shift = *other - step;
    result.matrix_ += shift.lazyProduct(shift.transpose());
  }
  return result;
}

numerics::Matrix Covariance::propagate(const std::function<std::vector<double>()>& derive) const {
  constexpr double step_sigmas = 1e-2;  // For derivatives by differences.
  const std::vector<double> here = derive();
  numerics::Matrix slopes(here.size(), unknowns_.size());
  for (Eigen::Index j = 0; j < slopes.cols(); ++j) {
    double& value = unknowns_[j]->value;
    const double kept = value;
    const double step = step_sigmas * std::min(std::sqrt(matrix_(j, j)), unknowns_[j]->sigma);
    value += step;
    const std::vector<double> there = derive();
    value = kept;
    for (Eigen::Index i = 0; i < slopes.rows(); ++i) slopes(i, j) = (there[i] - here[i]) / step;
  }
  const numerics::Matrix half = slopes.lazyProduct(matrix_);
  return half.lazyProduct(slopes.transpose());
}

double Covariance::sigma(const std::function<double()>& derive) const {
  return std::sqrt(std::max(propagate([&] { return std::vector{derive()}; })(0, 0), 0.0));
}

}  // namespace etalon::fit
