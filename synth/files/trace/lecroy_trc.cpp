#include <fmt/core.h>

#include <cstdint>
#include <utility>

#include "synth/files/trace/binary_fields.hpp"
#include "synth/files/trace/binary_formats.hpp"
#include "synth/files/trace/heading.hpp"

// Offsets are those of the waveform template LECROY_2_3, from the word WAVEDESC.

namespace etalon {

bool is_lecroy_trc(std::string_view head) {
  const std::string_view start = head.substr(0, 100);
  return start.find(std::string_view("WAVEDESC\0", 9)) != std::string_view::npos;
}

std::vector<Trace> read_lecroy_trc(std::string_view bytes, const std::string& name) {
  bytes.remove_prefix(bytes.find("WAVEDESC"));
  const bool low_byte_first = bytes.size() > 34 && bytes[34] == 1;
  const BinaryFields file(bytes, low_byte_first ? std::endian::little : std::endian::big, name);
  if (!file.text(16, 16).starts_with("LECROY_2")) {
    file.refuse(fmt::format("the template '{}' is not read", file.text(16, 16)));
  }
  std::size_t data_offset = 0;  // After the descriptor, the user's text and the arrays of times.
  for (std::size_t field = 36; field <= 56; field += 4) data_offset += file.at<std::uint32_t>(field);
  const BinaryFields data = file.part(data_offset, file.at<std::uint32_t>(60));

  const ColumnUnit unit = read_unit(file.text(196, 48)).value_or(ColumnUnit{});
  const double gain = file.at<float>(156) * unit.factor;
  const double offset = -file.at<float>(160) * unit.factor;
  const bool words = file.at<std::uint16_t>(32) == 1;
  const int source = file.at<std::uint16_t>(344);
  Channel channel{
      .name = source < 8 ? fmt::format("C{}", source + 1) : "",
      .unit = std::string(unit.base),
      .values = words ? data.samples<std::int16_t>(gain, offset) : data.samples<std::int8_t>(gain, offset)};

  const std::size_t samples = channel.values.size();
  const std::size_t segments = std::max(file.at<std::uint32_t>(144), 1U);
  if (samples == 0 || samples % segments != 0) {
    file.refuse(fmt::format("{} samples do not make {} segments", samples, segments));
  }
  const std::vector<double> times =
      file.even_axis(file.at<double>(180), file.at<float>(176), samples / segments);
  std::vector<Trace> traces(1);
  Trace& trace = traces.front();
  trace.axis_kind = file.text(244, 48) == "Hz" ? AxisKind::frequency_hz : AxisKind::time_s;
  for (std::size_t i = 0; i < segments; ++i) trace.axis.insert(trace.axis.end(), times.begin(), times.end());
  trace.channels.push_back(std::move(channel));
  return traces;
}

}  // namespace etalon
