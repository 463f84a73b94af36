#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>

#include "synth/files/trace/binary_fields.hpp"
#include "synth/files/trace/binary_formats.hpp"

// A file header, then for each waveform a header and one or more buffers, each with a header of its own.
// Those begin with their own size. Version 03 has 64-bit sizes.
// Offsets are those of "Binary Data (.bin) Format" in the user's guides.

namespace etalon {
namespace {

namespace waveform_at {
constexpr std::size_t buffer_count = 8;
constexpr std::size_t x_increment = 32;
constexpr std::size_t x_origin = 40;
constexpr std::size_t x_units = 48;
constexpr std::size_t y_units = 52;
constexpr std::size_t label = 112;
constexpr std::size_t segment_index = 136;  // Not every header reaches so far.
}  // namespace waveform_at

namespace buffer_at {
constexpr std::size_t type = 4;
constexpr std::size_t bytes_per_point = 6;
constexpr std::size_t size = 8;
}  // namespace buffer_at

// Types of buffer. Peak detection gives the first two.
constexpr std::uint16_t buffer_of_maxima = 2;
constexpr std::uint16_t buffer_of_minima = 3;
constexpr std::uint16_t buffer_of_times = 4;

struct BinFlavour {
  bool rigol;
  bool wide_sizes;
};

std::string bin_unit(std::uint32_t code) {
  constexpr std::array<std::string_view, 7> units{"", "V", "s", "", "A", "dB", "Hz"};
  return std::string(code < units.size() ? units[code] : "");
}

Channel read_bin_buffer(BinaryFields& rest, const BinaryFields& waveform, BinFlavour flavour) {
  const BinaryFields header = rest.part(0, rest.at<std::uint32_t>(0));
  const std::size_t bytes = flavour.wide_sizes ? header.at<std::uint64_t>(buffer_at::size)
                                               : header.at<std::uint32_t>(buffer_at::size);
  const BinaryFields data = rest.part(header.size(), bytes);
  rest = rest.from(header.size() + bytes);

  const auto type = header.at<std::uint16_t>(buffer_at::type);
  const auto point_bytes = header.at<std::uint16_t>(buffer_at::bytes_per_point);
  Channel channel{.name = waveform.text(waveform_at::label, 16),
                  .unit = bin_unit(waveform.at<std::uint32_t>(waveform_at::y_units))};
  if (type == buffer_of_maxima) channel.name += " max";
  if (type == buffer_of_minima) channel.name += " min";
  if (point_bytes == 1) {
    channel.values = data.samples<std::uint8_t>();
    channel.unit.clear();  // Logic levels or raw codes, whatever the header says.
  } else if (point_bytes == 4 && type != buffer_of_times) {
    channel.values = data.samples<float>();
  } else {
    rest.refuse(fmt::format("a buffer of type {} with {} bytes a point is no waveform", type, point_bytes));
  }
  return channel;
}

Trace read_bin_waveform(BinaryFields& rest, BinFlavour flavour) {
  const BinaryFields header = rest.part(0, rest.at<std::uint32_t>(0));
  rest = rest.from(header.size());
  Trace trace;
  for (auto buffers = header.at<std::uint32_t>(waveform_at::buffer_count); buffers > 0; --buffers) {
    trace.channels.push_back(read_bin_buffer(rest, header, flavour));
    if (trace.channels.back().values.size() != trace.channels.front().values.size()) {
      rest.refuse("the buffers of one waveform differ in length");
    }
  }
  if (trace.channels.empty()) rest.refuse("a waveform has no samples");
  // Rigol stores how long before the trigger the record begins, in some models without its sign.
  const auto origin = header.at<double>(waveform_at::x_origin);
  trace.axis =
      rest.even_axis(flavour.rigol ? -std::abs(origin) : origin, header.at<double>(waveform_at::x_increment),
                     trace.channels.front().values.size());
  trace.axis_kind = bin_unit(header.at<std::uint32_t>(waveform_at::x_units)) == "Hz" ? AxisKind::frequency_hz
                                                                                     : AxisKind::time_s;
  return trace;
}

void append_segment(Trace& trace, const Trace& segment) {
  trace.axis.insert(trace.axis.end(), segment.axis.begin(), segment.axis.end());
  for (std::size_t i = 0; i < trace.channels.size(); ++i) {
    const std::vector<double>& more = segment.channels[i].values;
    trace.channels[i].values.insert(trace.channels[i].values.end(), more.begin(), more.end());
  }
}

}  // namespace

bool is_keysight_bin(std::string_view head) {
  const bool marked = head.starts_with("AG") || head.starts_with("RG");
  // The zeros of its counts tell it from a table whose title begins so.
  return marked && head.find_first_not_of("0123456789", 2) >= 4 && head.find('\0') < 16;
}

std::vector<Trace> read_keysight_bin(std::string_view bytes, const std::string& name) {
  const BinFlavour flavour{.rigol = bytes.starts_with("RG"), .wide_sizes = bytes.substr(2, 2) == "03"};
  const BinaryFields file(bytes, std::endian::little, name);
  const std::size_t header_bytes = flavour.wide_sizes ? 16 : 12;
  BinaryFields rest = file.from(header_bytes);
  std::vector<Trace> traces;
  std::map<std::string, std::size_t> by_label;
  for (auto left = file.at<std::uint32_t>(header_bytes - 4); left > 0; --left) {
    const bool has_segment_index =
        rest.at<std::uint32_t>(0) >= waveform_at::segment_index + sizeof(std::uint32_t);
    const bool later_segment = has_segment_index && rest.at<std::uint32_t>(waveform_at::segment_index) > 1;
    Trace waveform = read_bin_waveform(rest, flavour);
    const auto [known, is_new] = by_label.emplace(waveform.channels.front().name, traces.size());
    if (later_segment && !is_new && traces[known->second].channels.size() == waveform.channels.size()) {
      append_segment(traces[known->second], waveform);
    } else {
      known->second = traces.size();
      traces.push_back(std::move(waveform));
    }
  }
  if (traces.empty()) file.refuse("the file holds no waveform");
  return traces;
}

}  // namespace etalon
