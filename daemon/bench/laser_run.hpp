#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/bench_file.hpp"
#include "daemon/bench/acquisition.hpp"
#include "daemon/bench/laser_guard.hpp"
#include "daemon/scan/scan_file.hpp"

namespace etalon {

/// Told what is about to be done, and what share of the whole job is behind.
using ScanProgress = std::function<void(std::string_view stage, double fraction)>;

/// The drivers for the instruments that are plugged in now.
struct Rig {
  Instruments instruments;
  std::unique_ptr<Generator> generator;
  std::unique_ptr<Scope> scope;
  double modulation_a_per_v = 0;  ///< Of the laser.
};

/// The bench, as it is lent to one job.
struct JobBench {
  const BenchSettings& settings;
  const BenchClock& clock;
  LaserGuard& guard;
  Pulse& pulse;  ///< Of the scope and the generator.
  Halt& halt;
  const ScanProgress& progress;
  std::function<Rig()> connect;
  std::optional<LastRanges>& last_ranges;
};

[[nodiscard]] Ramp wanted_ramp(const BenchSettings& settings);
[[nodiscard]] AcquisitionSettings acquisition_settings(const BenchSettings& settings);

struct RunEnd {
  std::optional<Failure> failure;
  std::vector<std::string> warnings;
};

/// The one way in which a job has the laser on: from a laser that is confirmed off, through every check, to
/// one that is confirmed off again. A halt switches it off at once, whatever the job's thread is waiting for.
/// The TEC stays on.
class LaserRun : private JobBench {
 public:
  explicit LaserRun(JobBench bench) : JobBench(std::move(bench)) {}

  /// Runs `steps`, which call the functions below in their order, and ends the run however they end.
  [[nodiscard]] RunEnd perform(const std::function<void()>& steps);

  /// With the laser off: settles the temperature, starts the ramp and checks it on the scope.
  void prepare();

  /// Switches on, does `meanwhile` during the controller's delay, and returns once the current flows.
  void light(const std::function<void()>& meanwhile);

  /// Does `capture`, and throws unless the laser is found still lit after it: it may trip between two of the
  /// guard's looks. That explains what `capture` itself threw, too.
  void while_lit(const std::function<void()>& capture);

  void require_off();

  /// Until the next stage, the acquisition's progress runs between these shares of the job.
  void begin(std::string_view stage, double from, double to);

  /// After prepare(), as is the next.
  [[nodiscard]] Acquisition& acquisition() { return *acquisition_; }
  /// A scan as it would be stored, without its captures.
  [[nodiscard]] StoredScan heading() const;
  /// Whether the laser was lit at the last look.
  [[nodiscard]] bool was_lit() const { return was_lit_; }

 private:
  void use_laser(const std::function<void(Laser&)>& work);
  [[nodiscard]] double read_temperature_c();
  [[nodiscard]] bool is_settled(double temperature_c) const;
  void await_temperature();
  [[nodiscard]] bool check_sweep_while_steady();
  void set_currents();
  void check_sweep();
  [[nodiscard]] bool lit();
  void require_lit();
  void stop_sweep(std::vector<std::string>& warnings);

  Rig rig_;
  std::optional<Acquisition> acquisition_;
  ScanSettings read_back_;
  double stage_from_ = 0;
  double stage_to_ = 0;
  bool sweep_started_ = false;
  bool was_lit_ = false;
};

}  // namespace etalon
