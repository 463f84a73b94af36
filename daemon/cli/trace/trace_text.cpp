#include "daemon/cli/trace/trace_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/report/report_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string reading_text(double value, std::string_view unit, int digits) {
  if (unit.empty()) return fmt::format("{:.{}g}", value, digits);
  if (unit.starts_with("dB") || unit == "mW" || unit == "nm") {
    return fmt::format("{:.{}g} {}", value, digits, unit);
  }
  return format_quantity(value, unit, digits);
}

}  // namespace

std::pair<double, double> value_range(const Channel& channel) {
  // std::ranges::minmax branches on every pair of samples, which noise makes several times slower.
  double low = channel.values.front();
  double high = low;
  for (const double value : channel.values) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  return {low, high};
}

std::string axis_text(const Trace& trace) {
  const auto text = [&trace](std::string_view quantity, std::string_view unit, double factor = 1) {
    return fmt::format("{} samples, {} from {} to {}", trace.samples(), quantity,
                       reading_text(factor * trace.axis.front(), unit, 9),
                       reading_text(factor * trace.axis.back(), unit, 9));
  };
  if (trace.axis_kind == AxisKind::time_s) return text("time", "s");
  if (trace.axis_kind == AxisKind::frequency_hz) return text("frequency", "Hz");
  return trace.axis_kind == AxisKind::wavelength_m
             ? text(trace.air_wavelengths ? "wavelength in air" : "wavelength", "nm", 1e9)
             : text("index", "");
}

std::vector<std::vector<std::string>> channel_table(const Trace& trace) {
  std::vector<std::vector<std::string>> rows{{"channel", "name", "min", "max"}};
  for (const Channel& channel : trace.channels) {
    const auto [low, high] = value_range(channel);
    rows.push_back({std::to_string(rows.size()), channel.name, reading_text(low, channel.unit, 5),
                    reading_text(high, channel.unit, 5)});
  }
  return rows;
}

void print_warnings(const std::vector<std::string>& warnings) {
  fmt::print(stderr, "{}", warning_lines(warnings));
}

}  // namespace etalon
