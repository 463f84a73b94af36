#pragma once

#include <string>

#include "drivers/transport/bench_clock.hpp"

namespace etalon {

enum class ShotState {
  stopped,    ///< Perhaps still from before it was armed.
  running,    ///< Filling its memory, before or after the trigger.
  armed,      ///< Waiting for the trigger.
  triggered,  ///< And not yet complete.
  rolling,    ///< Running in a mode that ignores the trigger.
  complete,   ///< Stopped, with proof that the record is new.
  unknown,    ///< A word that the driver has not met.
};

struct ShotStatus {
  ShotState state = ShotState::stopped;
  std::string word;  ///< As the scope gave it, where it speaks in words.
};

/// Follows the states of one shot, polled at even intervals, and tells when it is over.
class ShotWatch {
 public:
  /// Polling faster can keep a Keysight from triggering, and crash a Siglent.
  static constexpr Seconds poll_interval{0.1};

  enum class Verdict {
    waiting,
    needs_forcing,
    fresh,
    /// A scope that only ever says "stopped" may not have started, or may have been through its whole shot
    /// unseen.
    unproven,
    /// An unknown word has outlasted the shot, so it is this firmware's word for "stopped".
    ended_unknown,
  };

  /// `needs_proof` is for a scope that ends a triggered shot in ShotState::complete.
  ShotWatch(Seconds span, bool forced, bool needs_proof)
      : span_(span), forced_(forced), needs_proof_(needs_proof && !forced), force_after_(span) {}

  [[nodiscard]] Verdict see(const ShotStatus& status);
  /// Once time has run out: still `waiting` means that no trigger came.
  [[nodiscard]] Verdict last_verdict() const;
  [[nodiscard]] const ShotStatus& last() const { return last_; }

 private:
  [[nodiscard]] Verdict see_stopped();

  Seconds span_;
  bool forced_;
  bool needs_proof_;
  Seconds force_after_;
  ShotStatus last_;
  Seconds waited_{0};
  Seconds word_since_{0};
  bool word_changed_ = false;
  bool started_ = false;
  bool triggered_ = false;
  int stopped_polls_ = 0;
  int unknown_polls_ = 0;
};

}  // namespace etalon
