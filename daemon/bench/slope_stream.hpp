#pragma once

#include <optional>

#include "daemon/bench/acquisition.hpp"
#include "drivers/transport/bench_clock.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// The time from the first sweep of a stream. A bench that is sped up is simulated, and its phases move on
/// with each shot and not with the host's clock. So there the shots are counted.
class SweepClock {
 public:
  explicit SweepClock(const BenchClock& clock) : clock_(&clock) {}

  /// Told of a shot that has just ended. Returns the time of its middle.
  double note_shot(double span_s);
  [[nodiscard]] double now_s() const;

 private:
  const BenchClock* clock_;
  std::optional<Seconds> first_;
  double last_end_s_ = 0;
};

struct TimedSlope {
  double time_s = 0;
  Trace trace;  ///< As slope_trace() gives it.
};

/// The rising slope of each period, one after another. A shot of half a period leaves the other half to fetch
/// it and to arm again. It throws as an Acquisition does.
class SlopeStream {
 public:
  /// Sets the scope up. `prepared` has seen the ramp on its channel, and must outlive this.
  SlopeStream(const Acquisition& prepared, const BenchClock& clock, std::size_t cavities);

  /// With the laser lit. The first call ranges each channel, and later ones follow the light.
  [[nodiscard]] TimedSlope next();

  /// One in a range that holds the tallest line, which takes a shot or two more.
  [[nodiscard]] Trace next_unclipped();

  [[nodiscard]] double now_s() const { return clock_.now_s(); }

 private:
  /// The first slope is taken again while its ranges change, this often at most.
  static constexpr int most_retakes = 6;

  const Acquisition* prepared_;
  std::optional<Rangers> rangers_;
  SweepClock clock_;
  bool may_clip_;  ///< Only a cavity between two others has lines that dwarf the rest.
  Window whole_window_;
  int retakes_left_ = most_retakes;
  bool has_light_ = false;
};

}  // namespace etalon
