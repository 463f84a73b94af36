#include "synth/measure/trace.hpp"

#include <fmt/core.h>

#include "synth/model/input_error.hpp"

namespace etalon {

std::string_view axis_name(AxisKind kind) {
  switch (kind) {
    case AxisKind::time_s:
      return "time_s";
    case AxisKind::wavelength_m:
      return "wavelength_m";
    case AxisKind::frequency_hz:
      return "frequency_hz";
    case AxisKind::index:
      break;
  }
  return "index";
}

const Channel& find_channel(const Trace& trace, std::string_view name_or_position) {
  for (const Channel& channel : trace.channels) {
    if (channel.name == name_or_position) return channel;
  }
  std::string choices;
  for (std::size_t i = 0; i < trace.channels.size(); ++i) {
    if (std::to_string(i + 1) == name_or_position) return trace.channels[i];
    choices += fmt::format("{}{} ('{}')", i == 0 ? "" : ", ", i + 1, trace.channels[i].name);
  }
  throw InputError(fmt::format("the trace has no channel '{}'; choose by position or name from {}",
                               name_or_position, choices));
}

}  // namespace etalon
