#include "synth/fit/record/record.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon::fit {
namespace {

constexpr std::size_t fewest_samples = 50;

/// Up to `most` slopes from the middle of the record, without stubs and flybacks.
std::vector<Slope> slopes_to_fit(std::span<const Slope> slopes, std::size_t most) {
  std::size_t longest = 0;
  for (const Slope& slope : slopes) longest = std::max(longest, slope.samples());
  std::vector<Slope> chosen;
  std::ranges::copy_if(slopes, std::back_inserter(chosen), [&](const Slope& slope) {
    return slope.samples() >= std::max(most == 1 ? longest : longest / 4, fewest_samples);
  });
  if (chosen.size() <= most) return chosen;
  const auto first = chosen.begin() + static_cast<std::ptrdiff_t>(chosen.size() - most) / 2;
  return {first, first + static_cast<std::ptrdiff_t>(most)};
}

/// A straight line, unless the ramp is clearly bent, as a sine is.
std::vector<double> shape_of_ramp(const Strip& strip, std::span<const double> ramp) {
  std::vector<double> line(usual_terms);
  line[linear_term] = strip.direction;
  if (ramp.empty()) return line;
  const std::size_t block = strip.cells() / 100 + 1;
  const std::vector<double> positions = block_means(strip.positions, block);
  std::vector<double> levels = block_means(strip.cell_means(ramp), block);
  const double middle = (levels.front() + levels.back()) / 2;
  const double half_swing = (levels.back() - levels.front()) / (positions.back() - positions.front());
  if (half_swing == 0) return line;
  double furthest = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    levels[i] = strip.direction * (levels[i] - middle) / half_swing;
    furthest = std::max(furthest, std::abs(levels[i] - strip.direction * positions[i]));
  }
  return furthest < 0.08 ? line : shape_through(positions, levels, 1e-4);
}

void add_spectrum(Record& record, const Slope& slope) {
  Strip strip = make_strip(record.detector, record.axis, {slope.begin, slope.end});
  const double half_span_hz = (record.axis[slope.end - 1] - record.axis[slope.begin]) / 2;
  strip.direction = half_span_hz > 0 ? 1 : -1;
  record.rulers.push_back({{{0, half_span_hz}, Matrix(2, 2)}, strip.usable});
  record.strips.push_back(std::move(strip));
}

void add_sweep(Record& record, const Slope& slope, double seconds_a_unit) {
  const std::vector<double>& axis = record.axis;
  Strip strip = make_strip(record.detector, axis, {slope.begin, slope.end});
  strip.direction = slope.rising ? -1 : 1;
  strip.whole = !record.channels.ramp.empty() && slope.begin > 0 && slope.end < axis.size();
  strip.middle_s =
      seconds_a_unit * (axis[slope.begin] + axis[slope.end - 1] - axis.front() - axis.back()) / 2;
  strip.half_duration_s = seconds_a_unit * (axis[slope.end - 1] - axis[slope.begin]) / 2;
  strip.ramp_shape = shape_of_ramp(strip, record.channels.ramp);
  // Just after a turn the laser settles faster than a sweep shape can follow.
  strip.usable = {strip.cells() / 32, strip.cells() - strip.cells() / 200};
  if (record.source == AxisSource::reference) {
    std::optional<Ruler> ruler =
        read_fringes(strip, record.channels.reference, record.channels.reference_fsr_hz, strip.usable,
                     record.detector.hum);
    if (!ruler) return;
    record.rulers.push_back(std::move(*ruler));
  }
  record.strips.push_back(std::move(strip));
}

bool advances(std::span<const double> times) {
  return std::ranges::adjacent_find(times, std::greater_equal{}) == times.end();
}

}  // namespace

bool is_spectrum(const Trace& trace) {
  return trace.axis_kind == AxisKind::wavelength_m || trace.axis_kind == AxisKind::frequency_hz;
}

std::vector<double> sweep_axis(const Trace& trace) {
  std::vector<double> axis = trace.axis;
  if (trace.axis_kind == AxisKind::wavelength_m) {
    if (const double least_m = std::ranges::min(axis); least_m <= 0) {
      throw InputError(fmt::format(
          "the spectrum has the wavelength {} m; give wavelengths, and not offsets from one", least_m));
    }
    for (double& value : axis) value = speed_of_light_m_per_s / value;
  }
  if (is_spectrum(trace)) return axis;
  // Scopes sample evenly but print times with few digits, so even steps are truer than the printed ones.
  const double step = (axis.back() - axis.front()) / real(axis.size() - 1);
  double furthest = 0;
  for (std::size_t i = 0; i < axis.size(); ++i) {
    furthest = std::max(furthest, std::abs(axis[i] - axis.front() - step * real(i)));
  }
  if (advances(axis) && furthest > 0.9 * step) return axis;
  for (std::size_t i = 0; i < axis.size(); ++i) axis[i] = real(i) * (step > 0 ? step : 1);
  return axis;
}

Record make_record(const Trace& trace, const Detector& detector, const Channels& channels,
                   std::span<const Slope> slopes) {
  Record record{.detector = detector, .channels = channels, .axis = sweep_axis(trace)};
  if (is_spectrum(trace)) {
    record.source = AxisSource::given;
    for (const Slope& slope : slopes_to_fit(slopes, 1)) add_spectrum(record, slope);
    return record;
  }
  record.source = channels.reference.empty() ? AxisSource::etalon : AxisSource::reference;
  record.timed = trace.axis_kind == AxisKind::time_s && trace.axis.back() > trace.axis.front();
  const std::vector<Slope> chosen = slopes_to_fit(slopes, most_strips);
  double longest = 0;
  for (const Slope& slope : chosen) {
    longest = std::max(longest, record.axis[slope.end - 1] - record.axis[slope.begin]);
  }
  for (const Slope& slope : chosen) add_sweep(record, slope, record.timed ? 1 : 1 / longest);
  return record;
}

}  // namespace etalon::fit
