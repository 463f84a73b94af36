#include "synth/fit/model/solution.hpp"

#include <algorithm>

namespace etalon::fit {

std::size_t Pass::nudge_at(std::size_t cell) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(nudges, cell, {}, &Nudge::end_cell) -
                                  nudges.begin());
}

std::vector<double> detunings_hz(const Pass& pass, std::span<const double> positions, std::size_t first_cell,
                                 std::size_t per_cell) {
  constexpr std::size_t steps = 2048;
  std::vector<double> terms(pass.shape_hz.size());
  std::vector<double> table(steps + 2);
  for (std::size_t i = 0; i < table.size(); ++i) {
    sweep_terms(2 * real(i) / steps - 1, terms);
    table[i] = dot(terms, pass.shape_hz);
  }
  std::vector<double> result(positions.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    const double along = (positions[i] + 1) * (real(steps) / 2);
    const auto below = static_cast<int>(along);
    result[i] = table[below] + (table[below + 1] - table[below]) * (along - below);
  }
  for (std::size_t i = 0; i < result.size() && !pass.nudges.empty(); ++i) {
    result[i] += pass.nudge_hz(pass.nudge_at(first_cell + i / per_cell));
  }
  return result;
}

std::vector<double> predict(const Task& task, const Stack& stack, const Pass& pass) {
  const Strip& strip = task.record.strips[pass.strip];
  const Response response(stack, pass.strip);
  const double gain = std::exp(pass.log_gain);
  std::vector<double> signal = detunings_hz(pass, strip.positions);
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double position = strip.positions[i];
    signal[i] = pass.dark(position) +
                gain * pass.power(position) * response.transmission(signal[i], strip.time_s(position));
  }
  return signal;
}

Range widest_window(const Record& record, std::size_t strip) {
  return record.rulers.empty() ? record.strips[strip].usable : record.rulers[strip].cells;
}

Pass ruled_pass(const Record& record, std::size_t strip) {
  const Ruler& ruler = record.rulers[strip];
  return {strip, ruler.cells, ruler.shape.mean_hz, std::make_shared<ShapePrior>(ruler.shape)};
}

Pass free_pass(const Record& record, std::size_t strip, std::vector<double> shape_hz, Range window) {
  std::vector<double> mean_hz = record.strips[strip].ramp_shape;
  const double half_span_hz = std::abs(shape_hz[linear_term] / mean_hz[linear_term]);
  for (double& weight : mean_hz) weight *= half_span_hz;
  mean_hz.resize(shape_hz.size());
  return {strip, window, std::move(shape_hz), std::make_shared<ShapePrior>(smooth_prior(std::move(mean_hz)))};
}

void recentre(const Record& record, Solution& solution) {
  const Pass& first = solution.passes.front();
  const double middle =
      record.strips[first.strip].position_at(real(first.window.begin + first.window.end) / 2);
  const double zero_hz = detuning_hz(first.shape_hz, middle);
  for (Pass& pass : solution.passes) pass.shape_hz[constant_term] -= zero_hz;
  for (Cavity& cavity : solution.stack.cavities) {
    cavity.phase_rad = std::remainder(cavity.phase_rad + rad_per_m_hz * cavity.length_m * zero_hz, two_pi);
  }
}

}  // namespace etalon::fit
