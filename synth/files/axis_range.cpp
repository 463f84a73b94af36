#include "synth/files/axis_range.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/files/trace/cells.hpp"
#include "synth/files/trace/heading.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

[[noreturn]] void refuse_range(AxisKind kind) {
  const auto refuse = [](std::string_view axis, std::string_view example) {
    return InputError(fmt::format("the axis is {}; give FROM:TO such as {}", axis, example));
  };
  if (kind == AxisKind::time_s) throw refuse("time", "0.1s:0.9s");
  if (kind == AxisKind::wavelength_m) throw refuse("wavelength", "1543nm:1579nm");
  if (kind == AxisKind::frequency_hz) throw refuse("frequency", "192THz:194THz");
  throw refuse("plain numbers", "100:900, or name its unit with --axis-unit");
}

double range_end(std::string_view text, AxisKind kind) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = fast_float::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || !std::isfinite(number)) refuse_range(kind);
  const std::string_view suffix(end, text.end());
  if (suffix.empty() && (kind == AxisKind::index || number == 0)) return number;
  const std::optional<ColumnUnit> unit = read_unit(suffix);
  if (!unit || axis_kind_of(*unit) != kind) refuse_range(kind);
  return number * unit->factor;
}

}  // namespace

AxisRange parse_axis_range(std::string_view text, AxisKind kind) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) refuse_range(kind);
  const std::string_view from = trimmed(text.substr(0, colon));
  const std::string_view to = trimmed(text.substr(colon + 1));
  if (from.empty() && to.empty()) refuse_range(kind);
  AxisRange range;
  if (!from.empty()) range.low = range_end(from, kind);
  if (!to.empty()) range.high = range_end(to, kind);
  if (range.low > range.high) std::swap(range.low, range.high);
  return range;
}

}  // namespace etalon
