#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <stop_token>
#include <vector>

#include "drivers/scope/record.hpp"

namespace etalon {

/// The voltages between the bottom and the top of the screen.
struct Window {
  double low_v = 0;
  double high_v = 0;

  [[nodiscard]] double span_v() const { return high_v - low_v; }
  [[nodiscard]] double centre_v() const { return (low_v + high_v) / 2; }
  bool operator==(const Window&) const = default;
};

enum class TriggerSource {
  channel,
  external,   ///< A generator's sync output, on the scope's trigger input.
  generator,  ///< The scope's built-in generator.
  none,       ///< Each shot is forced, unless an edge that was set earlier comes first.
};

/// When a shot may be forced: within `leeway_s` of `at_s`, and likewise again `every_s`.
struct ForcingTimes {
  double at_s = 0;
  double every_s = 1;
  double leeway_s = 0;

  /// Until the first such time from `now_s` on.
  [[nodiscard]] double wait_s(double now_s) const {
    const double late_s = std::remainder(now_s - at_s, every_s);
    if (std::abs(late_s) <= leeway_s) return 0;
    return (late_s < 0 ? 0 : every_s) - leeway_s - late_s;
  }
  bool operator==(const ForcingTimes&) const = default;
};

/// A rising edge.
struct Trigger {
  TriggerSource source = TriggerSource::none;
  int channel = 1;
  double level_v = 0;
  /// For a forced shot that must meet a periodic signal at some phase. On the time axis of the last records.
  std::optional<ForcingTimes> forcing_times;
  /// For a forced shot that was armed ahead: its trigger must come no sooner than this from now. If an edge
  /// has come first, it is taken again.
  std::optional<double> least_delay_s;

  bool operator==(const Trigger&) const = default;
};

/// The scope takes the least span and depth that it has at or above those asked for, or else its deepest.
struct ShotSetup {
  std::vector<int> channels;  ///< From 1. The others are switched off.
  double span_s = 0;          ///< Centred on the trigger.
  std::size_t points = 0;
};

/// An oscilloscope. Call set_up(), set_window() for each channel and set_trigger(); then shoot() and read().
/// Failures are InstrumentErrors, and values that make no sense std::invalid_argument. After a failure or
/// a cancellation, start again from set_up().
class Scope {
 public:
  virtual ~Scope() = default;

  /// Starts the next shot now, so that its memory fills during other work, such as a set-up that is likely to
  /// be in force already. shoot() finishes it, unless a setting has had to be changed since.
  virtual void arm_ahead() = 0;

  /// Undoes whatever the last user left: channels become DC-coupled, 1 megohm, x1 and upright, without roll
  /// or averaging. Never resets the scope, as that would reset a built-in generator too.
  virtual void set_up(const ShotSetup& setup) = 0;

  /// Chooses the most sensitive range that shows all of `wanted`, or else the widest, and returns it.
  virtual Window set_window(int channel, const Window& wanted) = 0;

  virtual void set_trigger(const Trigger& trigger) = 0;

  /// Reads back what may have been undone by a change. shoot() does so too, if there was no time before.
  virtual void settle_settings() = 0;

  /// Takes one new record, and returns when it is complete. Throws InstrumentError (no_trigger) if the
  /// trigger has not come `patience_s` after the scope could first take it.
  virtual void shoot(double patience_s, const std::stop_token& stop) = 0;

  /// The whole memory of one channel from the last shot.
  [[nodiscard]] virtual Record read(int channel, const std::stop_token& stop) = 0;
};

}  // namespace etalon
