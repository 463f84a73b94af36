#include "synth/fit/model/signal.hpp"

#include <cmath>
#include <utility>

#include "synth/fit/model/narrow_lines.hpp"

namespace etalon::fit {
namespace {

Sight sight_of(const Grid& grid, const Conditions& conditions, Port port) {
  if (port == Port::reflected) return {port};
  return {port, grid.ceiling / std::exp(conditions[conditions.at.of(0, Quantities::log_gain)].mean())};
}

/// A first-order lag of this many steps, along the rows in turn. It is exact for a signal that runs straight
/// from each value to the next.
void apply_lag(double steps, Eigen::Ref<Table> values) {
  const double kept = std::exp(-1 / steps);
  const double from_now = 1 - steps * (1 - kept);
  const double from_before = 1 - kept - from_now;
  double before = values(0, 0);
  double output = before;
  for (Eigen::Index row = 0; row < values.rows(); ++row) {
    for (Eigen::Index column = 0; column < values.cols(); ++column) {
      const double now = values(row, column);
      output = kept * output + (from_now * now + from_before * before);
      values(row, column) = output;
      before = now;
    }
  }
}

/// A geometric decay forwards and then backwards, whose rms width together is this many steps.
void apply_blur(double steps, Table& values) {
  const double delay = (std::sqrt(1 + 2 * square(steps)) - 1) / 2;
  const double kept = delay / (1 + delay);
  const auto pass = [&](auto&& ordered) {
    double output = ordered(0, 0);
    for (Eigen::Index row = 0; row < ordered.rows(); ++row) {
      for (Eigen::Index column = 0; column < ordered.cols(); ++column) {
        ordered(row, column) = output = kept * output + (1 - kept) * ordered(row, column);
      }
    }
  };
  pass(values);
  pass(values.reverse());
}

}  // namespace

Table stack_power(const Grid& grid, const Conditions& conditions, Port port) {
  if (grid.resolves_lines)
    return resolved_power(conditions.stack(grid), sight_of(grid, conditions, port), grid.kept);
  Table power(grid.intervals(), grid.cells);
  stack_power(conditions.stack(grid), port, columns_of(power));
  return power;
}

Signal::Signal(const Model& model, std::size_t detector, Sensor sensor, const Grid& grid,
               const Conditions& conditions, const Clipping& clipping, const Table& power)
    : model_(&model),
      detector_(detector),
      port_(sensor.port),
      range_(sensor.range),
      grid_(&grid),
      conditions_(&conditions),
      clipping_(&clipping),
      power_(&power),
      compression_(conditions[own(Quantities::compression)][0] / range_),
      gains_(grid.ramps(conditions[own(Quantities::log_gain)].exp())) {
  if (model.distortions[detector].log_lag_samples.is_free()) {
    lag_cells_ = std::exp(conditions[own(Quantities::log_lag)][0]) / real(grid.cell_samples);
    blur_cells_ =
        std::exp(conditions[own(Quantities::log_blur)][0]) / grid.hz_per_sample / real(grid.cell_samples);
  }
  values_ = distorted(lag_cells_, blur_cells_);
}

Table Signal::distorted(double lag_cells, double blur_cells) const {
  Table values(grid_->intervals(), grid_->cells);
  for (Eigen::Index cell = 0; cell < values.cols(); ++cell)
    values.col(cell) = gains_.at(cell) * power_->col(cell);
  if (lag_cells > 0) {
    values -= compression_ * values.square();
    // The cells of a bridge are nowhere, and must not reach the next stretch through the filters.
    for (Eigen::Index row = 0; row < values.rows(); ++row) {
      if (grid_->kept[row] == 0) values.row(row) = double{values(row, 0)};
    }
    apply_blur(blur_cells, values);
    apply_lag(lag_cells, values);
  }
  const Ramps offsets = grid_->ramps((*conditions_)[own(Quantities::offset)]);
  for (Eigen::Index cell = 0; cell < values.cols(); ++cell) values.col(cell) += offsets.at(cell);
  if (clipping_->highest.size() > 0) values = values.min(clipping_->highest).max(clipping_->lowest);
  return values;
}

Table Signal::derivatives() const {
  constexpr double difference_step = 1e-4;  // Of a logarithm, for derivatives by differences.
  const Grid& grid = *grid_;
  const Quantities at = conditions_->at;
  const auto stack_columns =
      static_cast<Eigen::Index>(conditions_->rotations.empty() ? at.turn(0, 0) : at.count());
  Table result(grid.intervals(), own(Quantities::own_count));
  result.rightCols(result.cols() - stack_columns) = 0;
  const auto by = [&](std::size_t quantity) { return result.col(static_cast<Eigen::Index>(quantity)); };

  Table by_power(grid.intervals(), grid.cells);
  for (Eigen::Index cell = 0; cell < grid.cells; ++cell) by_power.col(cell) = gains_.at(cell);
  if (lag_cells_ > 0) {
    by(own(Quantities::compression)) = -grid.smooth((by_power * *power_).square()) / range_;
    by_power *= 1 - 2 * compression_ * by_power * *power_;
  }
  by(own(Quantities::offset)) = grid.weights;
  if (clipping_->highest.size() > 0) {
    const Table unclipped = (values_ < clipping_->highest && values_ > clipping_->lowest).cast<double>();
    by_power *= unclipped;
    by(own(Quantities::offset)) = grid.smooth(unclipped);
  }
  by(own(Quantities::log_gain)) = grid.smooth(by_power * *power_);

  Table moments(grid.intervals(), stack_columns);
  if (grid.resolves_lines) {
    const Sight sight = sight_of(grid, *conditions_, port_);
    resolved_derivatives(conditions_->stack(grid), sight, grid.kept, by_power, result, moments);
    if (std::isfinite(sight.ceiling)) {
      const Table lower =
          resolved_power(conditions_->stack(grid), {port_, sight.ceiling * (1 - difference_step)}, grid.kept);
      by(own(Quantities::log_gain)) += grid.smooth(by_power * (lower - *power_)) / difference_step;
    }
  } else {
    stack_derivatives(conditions_->stack(grid), port_, columns_of(std::as_const(by_power)),
                      columns_of(result), columns_of(moments));
  }
  for (Eigen::Index quantity = 0; quantity < stack_columns; ++quantity)
    grid.smooth(result.col(quantity), moments.col(quantity));
  for (std::size_t m = 0; m < at.cavities; ++m) {
    by(at.detuning()) += rad_per_m_hz * model_->cavities[m].length_m.value * by(Quantities::phase(m));
  }
  if (lag_cells_ == 0) return result;

  for (std::size_t quantity = 0; quantity <= own(Quantities::compression); ++quantity) {
    apply_lag(lag_cells_ / real(grid.cells), by(quantity));
  }
  if (!conditions_->is_unknown(model_->distortions[detector_].log_lag_samples)) return result;
  by(own(Quantities::log_lag)) =
      grid.smooth(distorted(lag_cells_ * (1 + difference_step), blur_cells_) - values_) / difference_step;
  by(own(Quantities::log_blur)) =
      grid.smooth(distorted(lag_cells_, blur_cells_ * (1 + difference_step)) - values_) / difference_step;
  return result;
}

}  // namespace etalon::fit
