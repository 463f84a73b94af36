#pragma once

#include "drivers/scope/record.hpp"

namespace etalon {

/// What a record's codes add up to, whatever their order.
struct Levels {
  double lowest_v = 0;
  double highest_v = 0;
  double floor_v = 0;    ///< One sample in a thousand lies below this,
  double ceiling_v = 0;  ///< and one in a thousand above this.
  double mean_v = 0;
  double deviation_v = 0;
  double step_v = 0;  ///< Of the converter, which may be many codes where they are 16 bits wide.
  double clipped_low_share = 0;
  double clipped_high_share = 0;

  [[nodiscard]] double swing_v() const { return highest_v - lowest_v; }
  [[nodiscard]] double clipped_share() const { return clipped_low_share + clipped_high_share; }
};

/// The record must have codes.
[[nodiscard]] Levels measure_levels(const Record& record);

/// The white noise on a record, from the differences of neighbours. Never less than that of its rounding.
[[nodiscard]] double white_noise_v(const Record& record);

}  // namespace etalon
