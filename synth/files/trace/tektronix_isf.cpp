#include <fmt/core.h>

#include <cmath>
#include <cstdint>
#include <map>
#include <optional>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/binary_fields.hpp"
#include "synth/files/trace/binary_formats.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/files/trace/heading.hpp"

namespace etalon {
namespace {

/// The "KEY value;" pairs before a curve. A key may be long or short, so each is known by its short form.
class IsfPreamble {
 public:
  /// Takes the preamble, and the word CURVE that ends it, off `rest`.
  IsfPreamble(std::string_view& rest, const BinaryFields& file) : file_(file) {
    while (true) {
      rest.remove_prefix(std::min(rest.find_first_not_of("; \r\n"), rest.size()));
      const std::size_t key_end = rest.find_first_of(" #");
      if (key_end == std::string_view::npos) file.refuse("the preamble is not followed by a curve");
      const std::string path = lower_case(rest.substr(0, key_end));
      const std::string key = path.substr(path.rfind(':') + 1);
      rest.remove_prefix(key_end + (rest[key_end] == ' ' ? 1 : 0));
      if (key.starts_with("curv") || rest.starts_with('#')) return;
      const std::size_t quote_end = rest.starts_with('"') ? rest.find('"', 1) : 0;
      const std::string_view value = rest.substr(0, rest.find_first_of(";\n", quote_end));
      rest.remove_prefix(value.size());
      const std::vector<std::string_view> unquoted = split_cells(value, ';');
      values_[key] = unquoted.empty() ? "" : unquoted.front();
    }
  }

  [[nodiscard]] std::string text(std::string_view short_key) const {
    const auto found = values_.lower_bound(short_key);
    return found != values_.end() && found->first.starts_with(short_key) ? found->second : "";
  }

  [[nodiscard]] double number(std::string_view short_key, std::optional<double> fallback = {}) const {
    const Cell cell = read_cell(text(short_key), {});
    if (std::isfinite(cell.value)) return cell.value;
    if (cell.kind == CellKind::empty && fallback) return *fallback;
    file_.refuse(
        fmt::format("the preamble gives '{}' for its key {}", printable(text(short_key)), short_key));
  }

 private:
  BinaryFields file_;
  std::map<std::string, std::string, std::less<>> values_;
};

std::vector<double> take_ascii_curve(std::string_view& rest, const BinaryFields& file) {
  const std::string_view curve = rest.substr(0, rest.find_first_of(";:\r\n"));
  rest.remove_prefix(curve.size());
  std::vector<double> codes;
  for (const std::string_view text : split_cells(curve, ',')) {
    codes.push_back(read_cell(text, {}).value);
    if (!std::isfinite(codes.back())) {
      file.refuse(fmt::format("'{}' in the curve is no number", printable(text)));
    }
  }
  return codes;
}

/// "#520000" announces five digits, and they 20000 bytes.
std::vector<double> take_binary_curve(std::string_view& rest, const IsfPreamble& preamble,
                                      const std::string& name) {
  const bool low_byte_first = lower_case(preamble.text("byt_o")).starts_with("lsb");
  const BinaryFields block(rest, low_byte_first ? std::endian::little : std::endian::big, name);
  const std::size_t digits = std::string_view("0123456789").find(block.at<char>(1));
  const double bytes = digits < 1 || digits > 9 ? NAN : read_cell(block.text(2, digits), {}).value;
  if (!std::isfinite(bytes) || bytes < 0 || bytes >= 1e9) {
    block.refuse("the curve does not begin with its length");
  }
  const BinaryFields data = block.part(2 + digits, static_cast<std::size_t>(bytes));
  rest.remove_prefix(2 + digits + data.size());

  const std::string format = lower_case(preamble.text("bn_f"));
  const double width = preamble.number("byt_n");
  if (format == "fp" && width == 4) return data.samples<float>();
  if (width == 1) return format == "rp" ? data.samples<std::uint8_t>() : data.samples<std::int8_t>();
  if (width == 2) return format == "rp" ? data.samples<std::uint16_t>() : data.samples<std::int16_t>();
  if (width == 4) return format == "rp" ? data.samples<std::uint32_t>() : data.samples<std::int32_t>();
  block.refuse(fmt::format("samples of {} bytes are not read", width));
}

Trace take_isf_waveform(std::string_view& rest, const std::string& name) {
  const BinaryFields file(rest, std::endian::big, name);
  const IsfPreamble preamble(rest, file);
  const std::string identity = preamble.text("wfi");
  Channel channel{.name = printable(identity.substr(0, identity.find(','))),
                  .values = rest.starts_with('#') ? take_binary_curve(rest, preamble, name)
                                                  : take_ascii_curve(rest, file)};
  const ColumnUnit unit = read_unit(preamble.text("yun")).value_or(ColumnUnit{});
  channel.unit = unit.base;
  const double gain = preamble.number("ymu");
  const double code_offset = preamble.number("yof", 0);
  const double zero = preamble.number("yze", 0);
  for (double& value : channel.values) value = ((value - code_offset) * gain + zero) * unit.factor;

  const ColumnUnit axis_unit = read_unit(preamble.text("xun")).value_or(ColumnUnit{"s"});
  const double step = preamble.number("xin") * axis_unit.factor;
  const double start = preamble.number("xze", 0) * axis_unit.factor - preamble.number("pt_o", 0) * step;
  Trace trace{.axis_kind = axis_kind_of(axis_unit).value_or(AxisKind::index),
              .axis = file.even_axis(start, step, channel.values.size())};
  if (lower_case(preamble.text("pt_f")).starts_with("env")) {
    trace.warnings.emplace_back("this is an envelope: its minima and maxima are read as successive samples");
  }
  trace.channels.push_back(std::move(channel));
  return trace;
}

}  // namespace

bool is_tektronix_isf(std::string_view head) {
  constexpr std::size_t longest_preamble = 4096;
  constexpr std::size_t first_keys_bytes = 200;
  const std::string start = lower_case(head.substr(0, longest_preamble));
  return start.find("byt_n") < first_keys_bytes && start.find("curv") != std::string::npos;
}

std::vector<Trace> read_tektronix_isf(std::string_view bytes, const std::string& name) {
  std::vector<Trace> traces;
  while (is_tektronix_isf(bytes)) traces.push_back(take_isf_waveform(bytes, name));
  return traces;
}

}  // namespace etalon
