#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "daemon/report/scan_result.hpp"

namespace etalon {

/// The part of a trace that a plot shows.
struct TraceWindow {
  std::optional<double> from_s;  ///< By default, from the start; and to the end.
  std::optional<double> to_s;
  bool passband = false;  ///< In place of those: one free spectral range round the passband.
  std::size_t columns = 1000;
};

/// A scan's detector trace and its fit within a window, as `rows` of [time, trace, fit or null]. Each column
/// keeps its lowest and highest values, so that no resonance is lost however long the record. Also `job`,
/// `whole_s`, `window_s`, and the `dark`, `noise` and `peak` levels that a scale in decibels needs.
[[nodiscard]] nlohmann::ordered_json trace_view(const ScanResult& scan, const TraceWindow& window);

}  // namespace etalon
