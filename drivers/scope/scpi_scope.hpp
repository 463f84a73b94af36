#pragma once

#include <functional>
#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/scope.hpp"
#include "drivers/scope/shot_watch.hpp"
#include "drivers/scpi/held_settings.hpp"
#include "drivers/scpi/link.hpp"

namespace etalon {

struct ScopeTraits {
  Dialect dialect;
  int divisions = 10;  ///< Across the screen.
  double finest_scale_v = 1e-3;
  double coarsest_scale_v = 10;
};

/// The headers that set a channel's range.
struct RangeCommands {
  std::string scale;
  std::string offset;
  double offset_sign = 1;  ///< The offset is this times the voltage at the screen's centre.
};

/// What all scopes share: the choice of ranges, the wait for a shot, and the checks on the set-up and on a
/// record. A family's driver supplies only its commands. Settings are read back once more before the first
/// shot after they change, and not again.
class ScpiScope : public Scope {
 public:
  void arm_ahead() final;
  void set_up(const ShotSetup& setup) final;
  Window set_window(int channel, const Window& wanted) final;
  void set_trigger(const Trigger& trigger) final;
  void settle_settings() final;
  void shoot(double patience_s, const std::stop_token& stop) final;
  [[nodiscard]] Record read(int channel, const std::stop_token& stop) final;

 protected:
  using StateWords = std::initializer_list<std::pair<std::string_view, ShotState>>;

  static constexpr double most_points = 128e6;  ///< Of a record.

  ScpiScope(Transport& transport, Identity identity, const DriverOptions& options, const ScopeTraits& traits);

  /// Sets channels, acquisition mode, time base and depth. Returns the span of the screen in seconds.
  virtual double configure(const ShotSetup& setup, HeldSettings& held) = 0;
  [[nodiscard]] virtual RangeCommands range_commands(int channel) const = 0;
  /// Never called with TriggerSource::none.
  virtual void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) = 0;
  virtual void arm() = 0;
  /// Arms it in such a way that, if it is later found stopped, the record must be new. Returns false where
  /// there is no such way, or no need of one since ShotState::complete will tell.
  virtual bool arm_for_certain();
  /// Whether a triggered shot ends in ShotState::complete.
  [[nodiscard]] virtual bool proves_records() { return false; }
  virtual ShotStatus poll_status() = 0;
  virtual void force_trigger() = 0;
  /// What all reads of one set-up share. Called before the first, with the scope stopped.
  virtual void prepare_transfer(HeldSettings& held) = 0;
  virtual Record fetch(int channel, const std::stop_token& stop) = 0;

  [[nodiscard]] ScpiLink& link() { return link_; }
  [[nodiscard]] bool model_is(std::string_view patterns) const { return identity_.matches("*", patterns); }
  [[nodiscard]] int channel_count() const;
  [[nodiscard]] bool uses(int channel) const;
  /// Whether both channels of a pair that shares its memory are in use.
  [[nodiscard]] bool uses_a_pair() const { return (uses(1) && uses(2)) || (uses(3) && uses(4)); }
  [[nodiscard]] double span_s() const { return span_s_; }
  [[nodiscard]] std::optional<Window> window(int channel) const;

  /// Sets the fastest time base, among `steps` times a power of ten, that covers the span. Returns its span.
  double set_time_base(const std::string& header, double span_s, std::initializer_list<double> steps);
  /// Sets the least of `depths` (ascending, as the command spells them) that has `points`, or else the
  /// greatest that the scope takes. `prepare` is as in a Setting.
  void set_depth(const std::string& header, std::vector<std::string> depths, std::size_t points,
                 const std::function<void()>& prepare = {});
  /// Has the set-up read back again before the next shot.
  void doubt_set_up() { setup_settings_.doubt(); }
  /// Sends a setting that changes from read to read, and awaits it.
  void select(const Setting& setting) { HeldSettings(link_).apply(setting); }
  /// The state that a query's reply stands for, whatever its case.
  [[nodiscard]] ShotStatus ask_status(std::string_view query, StateWords words);
  /// After a command to run: waits until the scope says that it does.
  void await_running();
  /// A whole number of points, within what a record may hold.
  std::size_t as_count(std::string_view query, double count);
  /// Asks for a block, which must hold `count` codes, and adds them to the record.
  void append_block(Record& record, CodeFormat format, std::string_view query, std::size_t count);
  /// Runs a transfer again, once, if it times out or is damaged: the scope still holds the record.
  void with_retry(const std::function<void()>& transfer);
  [[noreturn]] void refuse_trigger(std::string_view source);

 private:
  /// A few of a record's codes, by which it is known again.
  struct Fingerprint {
    int shot = 0;
    std::vector<std::uint16_t> codes;
  };

  void require_in_use(int channel) const;
  [[nodiscard]] Window offer_window(int channel, double scale_v, double centre_v);
  void force_when_due(const std::stop_token& stop);
  [[nodiscard]] bool await_record(bool certain, double patience_s, const std::stop_token& stop);
  [[nodiscard]] bool is_new(int channel, const Record& record);
  void check_record(int channel, const Record& record);

  ScpiLink link_;
  Identity identity_;
  ScopeTraits traits_;
  ShotSetup setup_;
  double span_s_ = 0;
  std::map<int, Window> windows_;
  Trigger edge_;  ///< The last that was set, which stays in force while shots are forced.
  TriggerSource trigger_source_ = TriggerSource::none;
  std::optional<ForcingTimes> forcing_times_;  ///< On the bench's clock, as are the next two.
  std::optional<Seconds> not_before_;
  Seconds triggered_at_{0};
  bool was_forced_ = false;
  bool is_armed_ahead_ = false;
  HeldSettings setup_settings_{link_};
  std::map<int, HeldSettings> range_settings_;
  HeldSettings trigger_settings_{link_};
  bool transfer_prepared_ = false;
  std::string own_stop_word_;  ///< Learnt from a firmware that has one of its own.
  int shots_ = 0;
  std::map<int, Fingerprint> fingerprints_;
};

}  // namespace etalon
