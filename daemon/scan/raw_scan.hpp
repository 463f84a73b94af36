#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "drivers/scope/record.hpp"

namespace etalon {

/// One shot of the scope, holding both slopes of a sweep.
struct Capture {
  Record detector;
  std::optional<Record> ramp;
  std::optional<Record> reference;
  std::optional<Record> reflected;

  bool operator==(const Capture&) const = default;
};

/// All that the scope gave for one scan, untouched. This is what is stored, and all that a trace is made of.
struct RawScan {
  std::vector<Capture> captures;  ///< In the order taken. The detector's scaling tells the gains apart.
  std::vector<Record> darks;      ///< The detector with the laser off, once in each of its ranges.
  double ramp_frequency_hz = 0.5;

  bool operator==(const RawScan&) const = default;
};

/// How large a scan will be, at most.
struct ScanSize {
  std::size_t records = 0;  ///< With the darks.
  std::size_t samples_per_record = 0;
};

}  // namespace etalon
