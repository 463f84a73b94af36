// Any bytes give an InputError or a trace that keeps the promises of Trace, and whose resonances can be
// sought.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "synth/files/read_trace.hpp"
#include "synth/measure/resonances.hpp"
#include "synth/model/input_error.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer gives the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  etalon::Trace trace;
  try {
    trace = etalon::parse_trace({reinterpret_cast<const char*>(data), size}, "fuzz");
  } catch (const etalon::InputError&) {
    return 0;
  }
  const auto whole = [&trace](const std::vector<double>& values) {
    return values.size() == trace.samples() &&
           std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
  };
  if (trace.axis.empty() || trace.channels.empty() || !whole(trace.axis)) std::abort();
  if (!std::ranges::all_of(trace.channels, whole, &etalon::Channel::values)) std::abort();

  const etalon::ResonanceSummary summary = etalon::find_resonances(trace.axis, trace.channels.front().values);
  if (summary.fwhm && !(*summary.fwhm >= 0)) std::abort();
  return 0;
}
