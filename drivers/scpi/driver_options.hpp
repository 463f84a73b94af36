#pragma once

#include <chrono>

#include "drivers/transport/bench_clock.hpp"

namespace etalon {

struct DriverOptions {
  /// Real time for each write and each read. A waveform gets more, in proportion to its size.
  std::chrono::milliseconds timeout{5000};
  BenchClock clock{1};
};

}  // namespace etalon
