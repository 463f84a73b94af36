#include "synth/measure/crop.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string position_text(double position, AxisKind kind) {
  constexpr int digits = 7;
  if (kind == AxisKind::wavelength_m) return fmt::format("{:.{}g} nm", 1e9 * position, digits);
  if (kind == AxisKind::index) return fmt::format("{:.{}g}", position, digits);
  return format_quantity(position, kind == AxisKind::time_s ? "s" : "Hz", digits);
}

}  // namespace

void crop(Trace& trace, const AxisRange& range) {
  // An end that names a sample keeps it, though the two came to SI units by different roundings.
  constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
  const double low = range.low - rounding * std::abs(range.low);
  const double high = range.high + rounding * std::abs(range.high);
  const auto inside = [low, high](double position) { return position >= low && position <= high; };
  if (const auto count = std::ranges::count_if(trace.axis, inside); count < 2) {
    if (trace.axis.empty()) throw InputError("the trace has no samples");
    const auto [first, last] = std::ranges::minmax(trace.axis);
    throw InputError(fmt::format("that holds {} of the samples; choose a part of {} to {}", count,
                                 position_text(first, trace.axis_kind),
                                 position_text(last, trace.axis_kind)));
  }
  const auto keep_inside = [&](std::vector<double>& values) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (inside(trace.axis[i])) values[kept++] = values[i];
    }
    values.resize(kept);
  };
  for (Channel& channel : trace.channels) {
    keep_inside(channel.values);
    keep_inside(channel.sigmas);
  }
  keep_inside(trace.axis);
}

}  // namespace etalon
