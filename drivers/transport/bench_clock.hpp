#pragma once

#include <chrono>
#include <stdexcept>
#include <stop_token>

namespace etalon {

using Seconds = std::chrono::duration<double>;

/// Thrown out of a wait whose work was cancelled.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

/// The time in which the bench settles and sweeps. A simulated bench may run it faster than real time.
class BenchClock {
 public:
  explicit BenchClock(double speed = 1) : speed_(speed) {}

  [[nodiscard]] double speed() const { return speed_; }

  /// Bench time since this clock was made.
  [[nodiscard]] Seconds now() const { return speed_ * (std::chrono::steady_clock::now() - start_); }

  /// Waits for this much bench time. Throws Cancelled as soon as a stop is requested.
  void sleep(Seconds duration, const std::stop_token& stop = {}) const;

 private:
  double speed_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace etalon
