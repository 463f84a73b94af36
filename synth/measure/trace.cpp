#include "synth/measure/trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// "channel 1" begins "Channel 1 (V)", but not "Channel 12".
bool begins_with_words(std::string_view name, std::string_view words) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  return !words.empty() && std::ranges::equal(name.substr(0, words.size()), words, {}, lower, lower) &&
         (name.size() == words.size() || std::isalnum(static_cast<unsigned char>(name[words.size()])) == 0);
}

}  // namespace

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
  const auto shortens = [name_or_position](const Channel& channel) {
    return begins_with_words(channel.name, name_or_position);
  };
  std::string choices;
  for (std::size_t i = 0; i < trace.channels.size(); ++i) {
    if (std::to_string(i + 1) == name_or_position) return trace.channels[i];
    choices += fmt::format("{}{} ('{}')", i == 0 ? "" : ", ", i + 1, trace.channels[i].name);
  }
  if (std::ranges::count_if(trace.channels, shortens) == 1) {
    return *std::ranges::find_if(trace.channels, shortens);
  }
  throw InputError(fmt::format("the trace has no channel '{}'; choose by position or name from {}",
                               name_or_position, choices));
}

}  // namespace etalon
