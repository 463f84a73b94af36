#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <stop_token>
#include <string_view>
#include <utility>
#include <vector>

#include "daemon/scan/levels.hpp"
#include "daemon/scan/raw_scan.hpp"
#include "drivers/generator/generator.hpp"
#include "drivers/scope/scope.hpp"

namespace etalon {

struct AcquisitionSettings {
  int detector_channel = 1;
  std::optional<int> ramp_channel = 2;
  std::optional<int> reference_channel;
  std::optional<int> reflected_channel;
  TriggerSource trigger = TriggerSource::channel;  ///< `channel` is the ramp's.
  std::size_t points = 250'000;                    ///< At least, in each record, if the scope has them.
  int sweeps = 1;                                  ///< Averaged at each gain; 1 to 64.
  int gains = 1;                                   ///< Each about ten times the last; 1 to 4.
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

  /// With the generator on and the laser off: sets the scope up and, if the ramp is wired to a channel,
  /// measures and returns it. Throws SignalError (wrong_ramp) unless it is the one expected, and NamedError
  /// (limit) if the scope's depth makes the scan too large.
  std::optional<Ramp> prepare();

  /// After prepare(): by the depth that the scope really has, which may be many times that asked for.
  [[nodiscard]] ScanSize size() const;

  /// With the laser lit: ranges each channel, then takes every sweep at every gain.
  void capture();

  /// With the laser off again and the generator still on: the dark level in each range that was used.
  void measure_dark();

  /// What has been taken so far, also after a step has thrown. A scan without darks still makes a trace.
  [[nodiscard]] const RawScan& raw() const { return raw_; }
  [[nodiscard]] RawScan take_raw() { return std::move(raw_); }

 private:
  void report(std::string_view doing, double fraction) const;
  [[nodiscard]] Capture shoot();
  [[nodiscard]] Capture find_ranges(const Window& detector, const Window& reference, const Window& reflected,
                                    bool lit);
  void arm_trigger();
  void take_sweeps(int gain, int first_sweep);
  [[nodiscard]] bool raise_gain();

  Scope* scope_;
  AcquisitionSettings settings_;
  Ramp ramp_;
  std::stop_token stop_;
  Progress progress_;
  RawScan raw_;
  Ramp measured_ramp_;
  std::size_t depth_ = 0;
  Levels dark_detector_;  ///< Before the laser went on, as are the next two.
  Levels dark_reference_;
  Levels dark_reflected_;
  std::vector<Window> detector_windows_;  ///< One for each gain.
};

}  // namespace etalon
