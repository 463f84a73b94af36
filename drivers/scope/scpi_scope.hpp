#pragma once

#include <functional>
#include <initializer_list>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/scope.hpp"
#include "drivers/scpi/link.hpp"

namespace etalon {

enum class ShotState {
  stopped,   ///< Perhaps still from before it was armed.
  running,   ///< Filling its memory, before or after the trigger.
  armed,     ///< Waiting for the trigger.
  complete,  ///< Stopped, with proof that the record is new.
};

struct ScopeTraits {
  Dialect dialect;
  int divisions = 10;           ///< Across the screen.
  bool proves_records = false;  ///< A triggered shot ends in ShotState::complete.
};

/// A record length, and how a command spells it.
struct Depth {
  std::string word;
  std::size_t points = 0;
};

/// What all scopes share: the choice of ranges, the wait for a shot, and the checks on a record. A family's
/// driver supplies only its commands.
class ScpiScope : public Scope {
 public:
  void set_up(const ShotSetup& setup) final;
  Window set_window(int channel, const Window& wanted) final;
  void set_trigger(const Trigger& trigger) final;
  void shoot(double patience_s, const std::stop_token& stop) final;
  [[nodiscard]] Record read(int channel, const std::stop_token& stop) final;

 protected:
  /// Polling faster can keep a Keysight from triggering, and crash a Siglent.
  static constexpr Seconds poll_interval{0.1};

  ScpiScope(Transport& transport, Identity identity, const DriverOptions& options, const ScopeTraits& traits);

  /// Sets channels, acquisition mode, depth and time base. Returns the span of the screen in seconds.
  virtual double configure(const ShotSetup& setup) = 0;
  /// Each returns what the scope holds afterwards, which it may have rounded or limited.
  virtual double offer_scale(int channel, double volts_per_division) = 0;
  virtual double offer_centre(int channel, double centre_v) = 0;
  /// Never called with TriggerSource::none.
  virtual void configure_trigger(const Trigger& trigger, double tolerance_v) = 0;
  virtual void arm() = 0;
  /// Arms it in such a way that, if it is later found stopped, the record must be new. Returns false where
  /// there is no such way, or no need of one since ShotState::complete will tell.
  virtual bool arm_for_certain();
  virtual ShotState poll_state() = 0;
  virtual void force_trigger() = 0;
  virtual Record fetch(int channel, const std::stop_token& stop) = 0;

  [[nodiscard]] ScpiLink& link() { return link_; }
  [[nodiscard]] bool model_is(std::string_view patterns) const { return identity_.matches("*", patterns); }
  [[nodiscard]] int channel_count() const;
  [[nodiscard]] bool uses(int channel) const;

  /// Sets the fastest time base, among `steps` times a power of ten, that covers the span. Returns its span.
  double set_time_base(std::string_view header, double span_s, std::initializer_list<double> steps);
  /// Sets the least of `depths` (ascending) that has `points`, or else the greatest that the scope takes.
  void set_depth(std::string_view header, std::span<const Depth> depths, std::size_t points);
  /// A whole number of points, within what a record may hold.
  std::size_t ask_count(std::string_view query);
  /// Asks for a block, which must hold `count` codes, and adds them to the record.
  void append_block(Record& record, CodeFormat format, std::string_view query, std::size_t count);
  /// Runs a transfer again, once, if it times out or is damaged: the scope still holds the record.
  static void with_retry(const std::function<void()>& transfer);
  [[noreturn]] void refuse_trigger(std::string_view source);

 private:
  void require_in_use(int channel) const;
  bool await_record(bool certain, double patience_s, const std::stop_token& stop);

  ScpiLink link_;
  Identity identity_;
  ScopeTraits traits_;
  ShotSetup setup_;
  double span_s_ = 0;
  std::map<int, Window> windows_;
  TriggerSource trigger_source_ = TriggerSource::none;
};

}  // namespace etalon
