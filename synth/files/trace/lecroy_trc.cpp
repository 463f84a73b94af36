#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <utility>

#include "synth/files/trace/binary_fields.hpp"
#include "synth/files/trace/binary_formats.hpp"
#include "synth/files/trace/heading.hpp"

namespace etalon {
namespace {

/// Offsets from the word WAVEDESC, by their names in the waveform template LECROY_2_3.
namespace wavedesc {
constexpr std::size_t template_name = 16;
constexpr std::size_t comm_type = 32;
constexpr std::size_t comm_order = 34;
constexpr std::size_t wave_descriptor = 36;  // The first of the blocks' lengths.
constexpr std::size_t wave_array_1 = 60;     // The length of the samples, which follow the blocks before it.
constexpr std::size_t subarray_count = 144;
constexpr std::size_t vertical_gain = 156;
constexpr std::size_t vertical_offset = 160;
constexpr std::size_t horiz_interval = 176;
constexpr std::size_t horiz_offset = 180;
constexpr std::size_t vertunit = 196;
constexpr std::size_t horunit = 244;
constexpr std::size_t wave_source = 344;
}  // namespace wavedesc

}  // namespace

bool is_lecroy_trc(std::string_view head) {
  const std::string_view start = head.substr(0, 100);
  return start.find(std::string_view("WAVEDESC\0", 9)) != std::string_view::npos;
}

std::vector<Trace> read_lecroy_trc(std::string_view bytes, const std::string& name) {
  bytes.remove_prefix(bytes.find("WAVEDESC"));
  const bool low_byte_first = bytes.size() > wavedesc::comm_order && bytes[wavedesc::comm_order] == 1;
  const BinaryFields file(bytes, low_byte_first ? std::endian::little : std::endian::big, name);
  if (const std::string layout = file.text(wavedesc::template_name, 16); !layout.starts_with("LECROY_2")) {
    file.refuse(fmt::format("the template '{}' is not read", layout));
  }
  std::size_t data_offset = 0;  // After the descriptor, the user's text and the arrays of times.
  for (std::size_t field = wavedesc::wave_descriptor; field < wavedesc::wave_array_1; field += 4) {
    data_offset += file.at<std::uint32_t>(field);
  }
  const BinaryFields data = file.part(data_offset, file.at<std::uint32_t>(wavedesc::wave_array_1));

  const ColumnUnit unit = read_unit(file.text(wavedesc::vertunit, 48)).value_or(ColumnUnit{});
  const double gain = file.at<float>(wavedesc::vertical_gain) * unit.factor;
  const double offset = -file.at<float>(wavedesc::vertical_offset) * unit.factor;
  const bool words = file.at<std::uint16_t>(wavedesc::comm_type) == 1;
  const int source = file.at<std::uint16_t>(wavedesc::wave_source);
  Channel channel{
      .name = source < 8 ? fmt::format("C{}", source + 1) : "",
      .unit = std::string(unit.base),
      .values = words ? data.samples<std::int16_t>(gain, offset) : data.samples<std::int8_t>(gain, offset)};

  const std::size_t samples = channel.values.size();
  const std::size_t segments = std::max(file.at<std::uint32_t>(wavedesc::subarray_count), 1U);
  if (samples == 0 || samples % segments != 0) {
    file.refuse(fmt::format("{} samples do not make {} segments", samples, segments));
  }
  const std::vector<double> times = file.even_axis(
      file.at<double>(wavedesc::horiz_offset), file.at<float>(wavedesc::horiz_interval), samples / segments);
  std::vector<Trace> traces(1);
  Trace& trace = traces.front();
  trace.axis_kind = file.text(wavedesc::horunit, 48) == "Hz" ? AxisKind::frequency_hz : AxisKind::time_s;
  for (std::size_t i = 0; i < segments; ++i) trace.axis.insert(trace.axis.end(), times.begin(), times.end());
  trace.channels.push_back(std::move(channel));
  return traces;
}

}  // namespace etalon
