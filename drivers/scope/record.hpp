#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace etalon {

/// One channel of one shot, as the converter gave it. A scope's signed codes are shifted to start at 0.
struct Record {
  std::vector<std::uint16_t> codes;
  double volts_per_code = 1;
  double volts_at_code_zero = 0;
  double start_s = 0;  ///< The time of the first code; the trigger is at 0.
  double interval_s = 1;
  std::uint16_t clip_low_code = 0;  ///< Codes at or beyond these two are clipped.
  std::uint16_t clip_high_code = 255;

  [[nodiscard]] double volts(double code) const { return volts_at_code_zero + code * volts_per_code; }
  [[nodiscard]] double time_s(std::size_t index) const {
    return start_s + static_cast<double>(index) * interval_s;
  }
  [[nodiscard]] double span_s() const { return static_cast<double>(codes.size()) * interval_s; }
  [[nodiscard]] bool clipped(std::uint16_t code) const {
    return code <= clip_low_code || code >= clip_high_code;
  }

  bool operator==(const Record&) const = default;
};

}  // namespace etalon
