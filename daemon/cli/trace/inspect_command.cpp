#include "daemon/cli/trace/inspect_command.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/cli/trace/trace_text.hpp"
#include "daemon/command/text_table.hpp"
#include "daemon/report/trace_figure.hpp"

namespace etalon {
namespace {

nlohmann::ordered_json trace_json(const Trace& trace) {
  nlohmann::ordered_json json{
      {"samples", trace.samples()},
      {"axis",
       {{"kind", axis_name(trace.axis_kind)}, {"first", trace.axis.front()}, {"last", trace.axis.back()}}}};
  if (trace.air_wavelengths) json["axis"]["in_air"] = true;
  for (const Channel& channel : trace.channels) {
    const auto [low, high] = value_range(channel);
    json["channels"].push_back({{"name", channel.name}, {"min", low}, {"max", high}, {"unit", channel.unit}});
  }
  json["warnings"] = trace.warnings;
  return json;
}

Figure channels_figure(const Trace& trace, const std::string& name) {
  constexpr std::size_t most_panels = 8;
  Figure figure{.title = name, .notes = {axis_text(trace)}};
  if (trace.channels.size() > most_panels) {
    figure.notes.emplace_back("Only the first eight channels are shown");
  }
  for (std::size_t i = 0; i < std::min(trace.channels.size(), most_panels); ++i) {
    figure.panels.push_back(channel_panel(trace, trace.channels[i]));
  }
  return figure;
}

ExitStatus run_inspect(const Arguments& arguments) {
  const std::optional<std::string> plot = arguments.text("--plot");
  if (plot) check_plot_name(*plot);
  const Trace trace = load_trace(arguments);
  if (plot) write_plot(channels_figure(trace, *arguments.text("TRACE")), *plot);
  print_warnings(trace.warnings);
  print_result(arguments, trace_json(trace), axis_text(trace) + "\n" + format_table(channel_table(trace)));
  return ExitStatus::done;
}

}  // namespace

Command inspect_command() {
  std::vector<Option> options = trace_options();
  options.push_back({"--plot", "FILE", "Plot each channel (.png, .svg or .pdf)"});
  return {"inspect", "Show the axis and channels of a trace, as they are read", options, run_inspect};
}

}  // namespace etalon
