#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "drivers/scope/codes.hpp"

namespace etalon {

/// The WAVEDESC block with which Siglent's newer scopes answer :WAV:PRE?.
/// V = code * volts_per_code - offset_v
struct WaveDescriptor {
  CodeFormat format = CodeFormat::signed_byte;
  int channel = 1;
  std::size_t points = 0;
  double volts_per_code = 0;
  double offset_v = 0;
  double interval_s = 0;
};

/// Gives nothing unless the block is whole, its scales are positive, and it describes every point from the
/// first.
[[nodiscard]] std::optional<WaveDescriptor> parse_wave_descriptor(std::string_view block);

}  // namespace etalon
