#pragma once

#include <atomic>
#include <chrono>
#include <memory>

#include "drivers/transport/bench_clock.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// Tells work that is slow from work that hangs: before each step, a thread says how long it may take.
class Pulse {
 public:
  void expect_within(Seconds real_time);
  /// For a thread that waits for work.
  void rest();
  [[nodiscard]] bool alive() const;

 private:
  using Moment = std::chrono::steady_clock::time_point;
  std::atomic<Moment> deadline_{Moment::max()};
};

/// Rests a pulse however its scope ends.
class RestAfter {
 public:
  explicit RestAfter(Pulse& pulse) : pulse_(&pulse) {}
  RestAfter(const RestAfter&) = delete;
  RestAfter& operator=(const RestAfter&) = delete;
  ~RestAfter() { pulse_->rest(); }

 private:
  Pulse* pulse_;
};

/// Far beyond any fit, so as to catch only one that will never end.
inline constexpr Seconds longest_analysis{1800};

/// The same link, which gives `pulse` each exchange's deadline plus `grace`. The pulse must outlive it.
[[nodiscard]] std::unique_ptr<Transport> with_pulse(std::unique_ptr<Transport> link, Pulse& pulse,
                                                    Seconds grace);

}  // namespace etalon
