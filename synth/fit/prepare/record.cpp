#include "synth/fit/prepare/record.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/prepare/reference.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/model/input_error.hpp"

namespace etalon::fit {
namespace {

/// A slope shorter than this share of the longest is a stub or a flyback.
constexpr double least_slope_share = 0.25;
/// Just after a turn the laser settles faster than a sweep shape can follow. As a share of the slope.
constexpr double settling_share = 0.03;
/// How well a turn is placed, as a share of the slope.
constexpr double turn_share = 0.005;
/// A ramp further than this share of half its swing from a line is bent on purpose. A sine is 0.21 off.
constexpr double most_ramp_bend = 0.08;

/// Up to `most` slopes from the middle of the record, of at least this share of the longest.
std::vector<Slope> slopes_to_fit(std::span<const Slope> slopes, std::size_t most, double least_share) {
  std::size_t longest = 0;
  for (const Slope& slope : slopes) longest = std::max(longest, slope.samples());
  std::vector<Slope> chosen;
  std::ranges::copy_if(slopes, std::back_inserter(chosen), [&](const Slope& slope) {
    return slope.samples() >= fewest_segment_samples && real(slope.samples()) >= least_share * real(longest);
  });
  if (chosen.size() <= most) return chosen;
  const auto first = chosen.begin() + static_cast<std::ptrdiff_t>(chosen.size() - most) / 2;
  return {first, first + static_cast<std::ptrdiff_t>(most)};
}

/// A straight line, unless the ramp is clearly bent.
std::vector<double> shape_of_ramp(const Segment& segment, std::span<const double> ramp) {
  constexpr std::size_t blocks = 100;
  constexpr double level_sigma = 1e-4;  // Of a block's mean, for an 8-bit channel.
  std::vector<double> line(shape_terms);
  line[linear_term] = segment.direction;
  if (ramp.empty()) return line;
  const std::size_t block = segment.samples.size() / blocks + 1;
  std::vector<double> levels = numerics::block_means(segment.samples.of(ramp), block);
  std::vector<double> positions(levels.size());
  for (std::size_t i = 0; i < levels.size(); ++i) {
    positions[i] = segment.positions.at(real(segment.samples.begin + i * block) + real(block - 1) / 2);
  }
  const double middle = (levels.front() + levels.back()) / 2;
  const double half_swing = (levels.back() - levels.front()) / (positions.back() - positions.front());
  if (half_swing == 0) return line;
  double furthest = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    levels[i] = segment.direction * (levels[i] - middle) / half_swing;
    furthest = std::max(furthest, std::abs(levels[i] - segment.direction * positions[i]));
  }
  return furthest < most_ramp_bend ? line : shape_through(positions, levels, level_sigma);
}

std::vector<double> frequencies_hz(const Trace& trace) {
  std::vector<double> axis = trace.axis;
  if (trace.axis_kind == AxisKind::frequency_hz) return axis;
  if (const double least_m = std::ranges::min(axis); least_m <= 0) {
    throw InputError(fmt::format(
        "the spectrum has the wavelength {} m; give wavelengths, and not offsets from one", least_m));
  }
  for (double& value : axis) value = speed_of_light_m_per_s / value;
  return axis;
}

/// Scopes sample evenly but print times with few digits, so even steps are truer than printed ones that are
/// within a step of them, or that do not advance.
std::vector<double> sample_times(const Trace& trace) {
  std::vector<double> axis = trace.axis;
  const double step = (axis.back() - axis.front()) / real(axis.size() - 1);
  double furthest = 0;
  for (std::size_t i = 0; i < axis.size(); ++i) {
    furthest = std::max(furthest, std::abs(axis[i] - axis.front() - step * real(i)));
  }
  if (furthest > step && std::ranges::adjacent_find(axis, std::greater_equal{}) == axis.end()) return axis;
  for (std::size_t i = 0; i < axis.size(); ++i) axis[i] = real(i) * (step > 0 ? step : 1);
  return axis;
}

void add_spectrum(const Trace& trace, std::span<const Slope> slopes, std::size_t cavities, Record& record) {
  const std::vector<double> axis_hz = frequencies_hz(trace);
  for (const Slope& slope : slopes_to_fit(slopes, 1, 1)) {
    Segment segment = make_segment(record.detectors, axis_hz, {slope.begin, slope.end}, cavities);
    segment.direction = axis_hz[slope.end - 1] > axis_hz[slope.begin] ? 1 : -1;
    const double middle_hz = (axis_hz[slope.begin] + axis_hz[slope.end - 1]) / 2;
    segment.measured = {{real(slope.begin), 1}, segment.samples};
    for (const double frequency_hz : segment.samples.of(axis_hz)) {
      segment.measured->detuning_hz.values.push_back(frequency_hz - middle_hz);
    }
    record.segments.push_back(std::move(segment));
  }
}

void add_slopes(const Trace& trace, const Channels& channels, std::span<const Slope> slopes,
                std::size_t cavities, Record& record) {
  const std::vector<double> times = sample_times(trace);
  const auto duration = [&](const Slope& slope) { return times[slope.end - 1] - times[slope.begin]; };
  const std::vector<Slope> chosen = slopes_to_fit(slopes, most_segments, least_slope_share);
  if (chosen.empty()) return;
  const double unit_s = record.timed ? 1 : 1 / duration(std::ranges::max(chosen, {}, duration));
  record.sample_s = unit_s * (times.back() - times.front()) / real(times.size() - 1);
  for (const Slope& slope : chosen) {
    Segment segment = make_segment(record.detectors, times, {slope.begin, slope.end}, cavities);
    segment.direction = slope.rising ? -1 : 1;
    segment.whole = record.has_ramp && slope.begin > 0 && slope.end < times.size();
    segment.half_duration_s = unit_s * duration(slope) / 2;
    segment.middle_s =
        unit_s * (times[slope.begin] - (times.front() + times.back()) / 2) + segment.half_duration_s;
    segment.ramp_shape = shape_of_ramp(segment, channels.ramp);
    if (record.has_ramp) {
      const auto [low, high] = std::ranges::minmax(segment.samples.of(channels.ramp));
      segment.ramp_middle = (low + high) / 2;
      segment.ramp_half_swing = (high - low) / 2;
    }
    segment.usable.begin += static_cast<std::size_t>(settling_share * real(slope.samples()));
    segment.usable.end -= static_cast<std::size_t>(turn_share * real(slope.samples()));
    if (record.source == AxisSource::reference) {
      segment.measured = read_reference(segment, channels.reference, channels.reference_fsr_hz,
                                        record.detectors.front().hum);
      if (!segment.measured) continue;
      segment.usable = segment.measured->samples;
    }
    record.segments.push_back(std::move(segment));
  }
}

}  // namespace

bool Record::sees(Port port) const { return std::ranges::count(detectors, port, &Detector::port) > 0; }

bool is_spectrum(const Trace& trace) {
  return trace.axis_kind == AxisKind::wavelength_m || trace.axis_kind == AxisKind::frequency_hz;
}

Record make_record(const Trace& trace, const Channels& channels, std::span<const Slope> slopes,
                   std::size_t cavities) {
  Record record{.detectors = channels.detectors, .has_ramp = !channels.ramp.empty()};
  if (is_spectrum(trace)) {
    record.source = AxisSource::spectrum;
    add_spectrum(trace, slopes, cavities, record);
  } else {
    record.source = channels.reference.empty() ? AxisSource::etalon : AxisSource::reference;
    record.timed = trace.axis_kind == AxisKind::time_s && trace.axis.back() > trace.axis.front();
    add_slopes(trace, channels, slopes, cavities, record);
  }
  return record;
}

}  // namespace etalon::fit
