#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/cli/trace/inspect_command.hpp"
#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/command/text_table.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string with_unit(double value, std::string_view unit, int digits) {
  if (unit.empty()) return fmt::format("{:.{}g}", value, digits);
  if (unit.starts_with("dB")) return fmt::format("{:.{}g} {}", value, digits, unit);
  return format_quantity(value, unit, digits);
}

std::string describe_samples(const Trace& trace) {
  const double first = trace.axis.front();
  const double last = trace.axis.back();
  const auto line = [&](std::string_view quantity, std::string_view unit) {
    return fmt::format("{} samples, {} from {} to {}\n", trace.samples(), quantity, with_unit(first, unit, 8),
                       with_unit(last, unit, 8));
  };
  switch (trace.axis_kind) {
    case AxisKind::time_s:
      return line("time", "s");
    case AxisKind::frequency_hz:
      return line("frequency", "Hz");
    case AxisKind::wavelength_m:
      return fmt::format("{} samples, wavelength from {:.10g} nm to {:.10g} nm\n", trace.samples(),
                         first * 1e9, last * 1e9);
    case AxisKind::index:
      break;
  }
  return line("index", "");
}

ExitStatus inspect(const Arguments& arguments) {
  const Trace trace = load_trace(arguments);
  nlohmann::ordered_json json{
      {"samples", trace.samples()},
      {"axis",
       {{"kind", axis_name(trace.axis_kind)}, {"first", trace.axis.front()}, {"last", trace.axis.back()}}}};
  std::vector<std::vector<std::string>> table{{"channel", "name", "min", "max"}};
  for (const Channel& channel : trace.channels) {
    const auto [low, high] = std::ranges::minmax(channel.values);
    json["channels"].push_back({{"name", channel.name}, {"min", low}, {"max", high}, {"unit", channel.unit}});
    table.push_back({std::to_string(table.size()), channel.name, with_unit(low, channel.unit, 5),
                     with_unit(high, channel.unit, 5)});
  }
  json["warnings"] = trace.warnings;
  for (const std::string& warning : trace.warnings) fmt::print(stderr, "warning: {}\n", warning);
  print_result(arguments, json, describe_samples(trace) + format_table(table));
  return ExitStatus::done;
}

}  // namespace

Command inspect_command() {
  return {"inspect", "Show the axis and channels of a trace, as they are read", trace_options(), inspect};
}

}  // namespace etalon
