#pragma once

#include <string_view>

#include "synth/measure/crop.hpp"

namespace etalon {

/// Reads "1543nm:1579nm", in any unit that a heading of this kind of axis may have. The ends may come in
/// either order, and one may be left open, as in "0.1s:". Throws InputError.
[[nodiscard]] AxisRange parse_axis_range(std::string_view text, AxisKind kind);

}  // namespace etalon
