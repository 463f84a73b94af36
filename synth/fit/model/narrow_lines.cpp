#include "synth/fit/model/narrow_lines.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace etalon::fit {
namespace {

/// A line counts as resolved where its top cell, squared, is no more than this over the product of its
/// neighbours: it is then five cells wide, and even the derivative of its area is free of the grid's pattern.
constexpr double most_sharpness = 1.35;
/// The cells on each side of the top that are cut too. Beyond them the wings are nearly straight.
constexpr Eigen::Index cut_reach = 4;
constexpr Eigen::Index cuts_a_cell = 12;
/// Three rounds resolve a line of a three-hundredth of a cell.
constexpr int most_cutting_rounds = 3;

/// Some cells of a stack, each as an interval of a finer one.
struct FinerStack {
  Table knots;
  Array kept;
  /// For each interval, the row and column that it was.
  std::vector<std::pair<Eigen::Index, Eigen::Index>> cells;

  [[nodiscard]] SweptStack like(const SweptStack& coarser) const {
    return {coarser.columns, columns_of(knots), coarser.rotations, cuts_a_cell};
  }
};

Table seen_power(const SweptStack& stack, Sight sight) {
  Table power(stack.knots.rows - 1, stack.cells);
  stack_power(stack, sight.port, columns_of(power));
  if (std::isfinite(sight.ceiling)) power /= 1 + power / sight.ceiling;
  return power;
}

/// A cell that is higher than its neighbours. Cells are counted through all intervals, in the order of the
/// sweep.
struct LineTop {
  Eigen::Index cell;
  double before;
  double height;
  double after;

  [[nodiscard]] bool is_resolved() const { return square(height) <= most_sharpness * before * after; }
  /// The inverse of a resolved line is a parabola.
  [[nodiscard]] double summit() const {
    return 1 / (1 / height - square(1 / after - 1 / before) / (8 * (1 / before + 1 / after - 2 / height)));
  }
};

bool is_kept(Eigen::Index cell, const Table& power, const Array& kept) {
  return cell >= 0 && cell < power.size() && kept[cell / power.cols()] > 0;
}

std::vector<LineTop> line_tops(const Table& power, Port port, const Array& kept) {
  Table in_order = power.transpose();
  if (port == Port::reflected) in_order = 1 - in_order;
  std::vector<LineTop> tops;
  for (Eigen::Index cell = 1; cell + 1 < power.size(); ++cell) {
    const LineTop top{cell, in_order(cell - 1), in_order(cell), in_order(cell + 1)};
    if (top.height <= top.before || top.height < top.after) continue;
    if (is_kept(cell - 1, power, kept) && is_kept(cell, power, kept) && is_kept(cell + 1, power, kept))
      tops.push_back(top);
  }
  return tops;
}

/// Those within `reach` of a top that is not resolved, in order.
std::vector<Eigen::Index> cells_to_cut(std::span<const LineTop> tops, Eigen::Index reach, const Table& power,
                                       const Array& kept) {
  std::vector<Eigen::Index> cells;
  for (const LineTop& top : tops) {
    if (top.is_resolved()) continue;
    for (Eigen::Index cell = top.cell - reach; cell <= top.cell + reach; ++cell) {
      if (is_kept(cell, power, kept) && (cells.empty() || cell > cells.back())) cells.push_back(cell);
    }
  }
  return cells;
}

std::vector<Eigen::Index> cells_to_cut(const Table& power, Port port, const Array& kept) {
  return cells_to_cut(line_tops(power, port, kept), cut_reach, power, kept);
}

// A run of cells needs one knot more, at its end. The interval from there to the next run is not kept.
FinerStack cut(const SweptStack& stack, const std::vector<Eigen::Index>& cells) {
  const auto per_row = static_cast<Eigen::Index>(stack.cells);
  FinerStack finer;
  std::vector<double> kept;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    finer.cells.emplace_back(cells[i] / per_row, cells[i] % per_row);
    kept.push_back(1);
    if (i + 1 < cells.size() && cells[i + 1] == cells[i] + 1) continue;
    do {
      finer.cells.emplace_back(cells[i] / per_row, cells[i] % per_row + 1);
      kept.push_back(0);
    } while (i + 1 == cells.size() && kept.size() <= fewest_intervals);
  }
  finer.kept = Array::Map(kept.data(), std::ssize(kept) - 1);
  finer.knots.resize(std::ssize(kept), static_cast<Eigen::Index>(stack.columns.turn(0, 0)));
  for (Eigen::Index column = 0; column < finer.knots.cols(); ++column) {
    const double* const values = stack.knots.column(column);
    const bool is_phase = std::cmp_less(column, stack.columns.cavities);
    for (Eigen::Index knot = 0; knot < finer.knots.rows(); ++knot) {
      const auto [row, cell] = finer.cells[knot];
      const double along = (real(cell) - 0.5 + 0.5 / cuts_a_cell) / real(per_row);
      finer.knots(knot, column) = values[row] + (is_phase ? along * (values[row + 1] - values[row]) : 0);
    }
  }
  return finer;
}

Table power_after(int rounds, const SweptStack& stack, Sight sight, const Array& kept) {
  Table power = seen_power(stack, sight);
  const std::vector<Eigen::Index> cells =
      rounds > 0 ? cells_to_cut(power, sight.port, kept) : std::vector<Eigen::Index>();
  if (cells.empty()) return power;
  const FinerStack finer = cut(stack, cells);
  const Array means = power_after(rounds - 1, finer.like(stack), sight, finer.kept).rowwise().mean();
  for (Eigen::Index i = 0; i < means.size(); ++i) {
    if (finer.kept[i] > 0) power(finer.cells[i].first, finer.cells[i].second) = means[i];
  }
  return power;
}

Table highest_after(int rounds, const SweptStack& stack, const Array& kept) {
  Table power = seen_power(stack, {Port::transmitted});
  const std::vector<LineTop> tops = line_tops(power, Port::transmitted, kept);
  for (const LineTop& top : tops) {
    if (top.is_resolved())
      power(top.cell / power.cols(), top.cell % power.cols()) = std::fmax(top.summit(), top.height);
  }
  const std::vector<Eigen::Index> cells = cells_to_cut(tops, 1, power, kept);
  if (cells.empty() || rounds == 0) return power;
  const FinerStack finer = cut(stack, cells);
  const Array highest = highest_after(rounds - 1, finer.like(stack), finer.kept).rowwise().maxCoeff();
  for (Eigen::Index i = 0; i < highest.size(); ++i) {
    if (finer.kept[i] > 0) power(finer.cells[i].first, finer.cells[i].second) = highest[i];
  }
  return power;
}

void derivatives_after(int rounds, const SweptStack& stack, Sight sight, const Array& kept, Table weights,
                       Table& sums, Table& moments) {
  const Table power = seen_power(stack, sight);
  const std::vector<Eigen::Index> cells =
      rounds > 0 ? cells_to_cut(power, sight.port, kept) : std::vector<Eigen::Index>();
  const FinerStack finer = cells.empty() ? FinerStack() : cut(stack, cells);
  Table finer_weights = Table::Zero(finer.kept.size(), cuts_a_cell);
  for (Eigen::Index i = 0; i < finer.kept.size(); ++i) {
    if (finer.kept[i] > 0)
      finer_weights.row(i) =
          std::exchange(weights(finer.cells[i].first, finer.cells[i].second), 0) / cuts_a_cell;
  }
  weights *= (1 - power / sight.ceiling).square();
  stack_derivatives(stack, sight.port, columns_of(std::as_const(weights)), columns_of(sums),
                    columns_of(moments));
  if (cells.empty()) return;

  Table finer_sums(finer.kept.size(), moments.cols());
  Table finer_moments(finer.kept.size(), moments.cols());
  derivatives_after(rounds - 1, finer.like(stack), sight, finer.kept, std::move(finer_weights), finer_sums,
                    finer_moments);
  for (Eigen::Index column = 0; column < moments.cols(); ++column) {
    for (Eigen::Index i = 0; i < finer.kept.size(); ++i) {
      const auto [row, cell] = finer.cells[i];
      const double sum = finer_sums(i, column);
      sums(row, column) += sum;
      moments(row, column) +=
          ((real(cell) - 0.5 + 0.5 / cuts_a_cell) * sum + finer_moments(i, column)) / real(stack.cells);
    }
  }
}

}  // namespace

Table resolved_power(const SweptStack& stack, Sight sight, const Array& kept) {
  return power_after(most_cutting_rounds, stack, sight, kept);
}

Table highest_power(const SweptStack& stack, const Array& kept) {
  return highest_after(most_cutting_rounds, stack, kept);
}

void resolved_derivatives(const SweptStack& stack, Sight sight, const Array& kept, Table weights, Table& sums,
                          Table& moments) {
  derivatives_after(most_cutting_rounds, stack, sight, kept, std::move(weights), sums, moments);
}

}  // namespace etalon::fit
