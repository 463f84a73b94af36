#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <stop_token>
#include <string_view>
#include <utility>
#include <vector>

#include "daemon/bench/shots.hpp"

namespace etalon {

/// What a scan found of the scope and the light. The next one tries it first.
struct LastRanges {
  PerDetector<Window> windows;
  PerDetector<Levels> darks;
  std::size_t depth = 0;
  double span_s = 0;
};

/// Throws InputError for settings that contradict each other or pass the limits.
void check_acquisition(const AcquisitionSettings& settings);

/// The scope's part of one scan. Call its steps in their order here. Each throws InstrumentError,
/// SignalError or Cancelled. None touches the laser or the generator.
class Acquisition {
 public:
  /// Told what is about to be done, and what share of the present step is behind.
  using Progress = std::function<void(std::string_view doing, double fraction)>;

  /// `ramp` is what the generator should be giving. Sends nothing.
  Acquisition(Scope& scope, const AcquisitionSettings& settings, const Ramp& ramp, std::stop_token stop = {},
              Progress progress = {});
  Acquisition(const Acquisition&) = delete;
  Acquisition& operator=(const Acquisition&) = delete;

  /// With the generator on and the laser off: sets the scope up and, if the ramp is wired to a channel,
  /// measures and returns it. Throws SignalError (wrong_ramp) unless it is the one expected, and NamedError
  /// (limit) if the scope's depth makes the scan too large. Where the `last` ranges still hold, one shot does
  /// it all, and gives the dark level and the ramp's phase too.
  std::optional<Ramp> prepare(const std::optional<LastRanges>& last = {});

  /// After prepare(): by the depth that the scope really has, which may be many times that asked for.
  [[nodiscard]] ScanSize size() const;

  /// Sets the scope for the light, and perhaps arms it, if capture() is not to spend time on that.
  void get_ready();

  /// With the laser lit: ranges each channel, then takes every sweep at every gain.
  void capture();

  /// With the laser off again and the generator still on: the dark level in each range that lacks one.
  void measure_dark();

  /// What has been taken so far, also after a step has thrown. A scan without darks still makes a trace.
  [[nodiscard]] const RawScan& raw() const { return raw_; }
  [[nodiscard]] RawScan take_raw() { return std::move(raw_); }

  /// After capture().
  [[nodiscard]] LastRanges ranges() const { return {rangers_->windows(), darks_, depth_, span_s_}; }

  // What prepare() has found.
  [[nodiscard]] const WiredScope& scope() const { return wired_; }
  [[nodiscard]] const Ramp& measured_ramp() const { return measured_ramp_; }
  [[nodiscard]] const PerDetector<Levels>& darks() const { return darks_; }
  /// In which to look for the light first.
  [[nodiscard]] const PerDetector<Window>& lit_windows() const { return lit_windows_; }

 private:
  void report(std::string_view doing, double fraction) const;
  void set_up(double periods, std::size_t points);
  void set_up_for_light();
  [[nodiscard]] double periods_of_light() const;
  [[nodiscard]] bool has_spare_span() const;
  void arm_trigger() const;
  void force_trigger(const std::optional<ForcingTimes>& times = {}) const;
  [[nodiscard]] bool confirm(const LastRanges& last);
  void survey_in_the_dark();
  [[nodiscard]] bool begins_in_the_dark() const;
  [[nodiscard]] Capture finish_shot_from_the_dark() const;
  [[nodiscard]] Capture take_first_sweep();
  void take_sweeps(int gain, int first_sweep);
  [[nodiscard]] bool raise_gain();

  WiredScope wired_;
  Ramp ramp_;
  Progress progress_;
  RawScan raw_;
  Ramp measured_ramp_;
  std::size_t depth_ = 0;
  double span_s_ = 0;
  bool is_set_for_light_ = false;
  PerDetector<Levels> darks_;  ///< Before the laser went on.
  PerDetector<Window> lit_windows_;
  std::optional<Record> early_dark_;           ///< The detector's, in the first of the lit windows.
  std::optional<ForcingTimes> forcing_times_;  ///< Where the first sweep need not wait for a trigger.
  std::optional<Rangers> rangers_;
  std::vector<Window> detector_windows_;  ///< One for each gain.
};

}  // namespace etalon
