#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "drivers/scpi/instrument_notes.hpp"
#include "drivers/transport/bench_clock.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {

struct DriverOptions {
  /// Real time for each write and each read. A waveform gets more, in proportion to its size.
  std::chrono::milliseconds timeout{5000};
  BenchClock clock{1};
  /// Copies share it, so what one driver learns, the next one knows.
  std::shared_ptr<InstrumentNotes> notes = std::make_shared<InstrumentNotes>();
  /// For a self-test. A held setting that fails is told to this, and the next is tried all the same.
  std::function<void(const InstrumentError&)> on_failed_setting = nullptr;
};

}  // namespace etalon
