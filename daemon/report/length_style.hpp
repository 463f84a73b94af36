#pragma once

#include <vector>

#include "synth/model/length_unit.hpp"

namespace etalon {

/// How the lengths of one etalon are printed, in every table and figure.
struct LengthStyle {
  LengthUnit length;
  LengthUnit error;  ///< Also of sigmas, and of fibre to add.
  int decimals = 4;  ///< Of an optical length: to a micrometre, or finer for a short one.
};

/// The design decides, so that one etalon's scans all read alike.
[[nodiscard]] LengthStyle length_style(const std::vector<double>& designed_lengths_m);

}  // namespace etalon
