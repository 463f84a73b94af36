#pragma once

#include <array>
#include <memory>
#include <mutex>

#include "drivers/sim/bench.hpp"
#include "drivers/sim/fault_schedule.hpp"
#include "drivers/sim/twins/models.hpp"
#include "drivers/transport/bench_clock.hpp"

namespace etalon::sim {

/// What a Bench and its connections share. All but the constant parts are used under lock().
class BenchState {
 public:
  struct Instrument {
    Model model;
    std::unique_ptr<Twin> twin;  ///< None for a generator without a link of its own.
    std::uint64_t exchanges = 0;
    std::uint64_t drops = 0;  ///< A connection made before the latest drop is dead.
  };

  explicit BenchState(const BenchOptions& options);

  /// Locks the bench and brings it up to the present. Bench time stands still while the lock is held.
  [[nodiscard]] std::unique_lock<std::mutex> lock();
  /// Lets a change take effect on the whole bench.
  void settle();

  [[nodiscard]] const BenchOptions& options() const { return options_; }
  /// The instrument whose link reaches this one.
  [[nodiscard]] Role link_of(Role role) const;
  [[nodiscard]] Instrument& instrument(Role role) { return instruments_.at(static_cast<std::size_t>(role)); }
  [[nodiscard]] FaultSchedule& faults() { return faults_; }

  void inject(Fault fault);
  /// The options as they now stand, with the troubles and trims that came later.
  [[nodiscard]] const BenchOptions& present_options() const { return world_.optics->options(); }
  /// Changes the etalon or the troubles. Throws InputError.
  void rebuild_optics(const BenchOptions& options);
  [[nodiscard]] const Optics& optics() const { return *world_.optics; }
  [[nodiscard]] Truth truth() const;
  [[nodiscard]] std::uint64_t exchanges() const;

 private:
  void add_generator();
  void add_supplies();

  BenchOptions options_;
  BenchClock clock_;
  std::mutex mutex_;
  World world_;
  FaultSchedule faults_;
  std::array<Instrument, 5> instruments_{};
};

}  // namespace etalon::sim
