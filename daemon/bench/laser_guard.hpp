#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <future>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "daemon/bench/gated_link.hpp"
#include "daemon/bench/halt.hpp"
#include "daemon/bench/pulse.hpp"
#include "daemon/protocol/laser_status.hpp"
#include "drivers/laser/laser.hpp"

namespace etalon {

/// Times are real, whatever the bench's speed.
struct GuardOptions {
  DriverOptions driver;
  Seconds longest_on{300};
  double max_current_a = std::numeric_limits<double>::infinity();
  Seconds poll_while_on{0.1};
  Seconds poll_while_off{1};
  Seconds retry_while_unknown{0.5};
  Seconds hang_grace{15};    ///< How far past its deadline an exchange counts as hung.
  std::string laser_driver;  ///< As Laser takes it.
};

/// Owns the laser's link, and the one path that switches the laser off. That path has a thread of its own,
/// which waits for no other instrument, disk or client, and for one exchange of the laser's at most. It also
/// watches the laser: it switches off after a trip or the longest-on time, and keeps trying while the state
/// is unknown. Thread-safe.
class LaserGuard {
 public:
  /// Must neither block nor call the guard.
  using Listener = std::function<void(const LaserStatus&)>;

  /// Begins by switching the laser off.
  LaserGuard(std::unique_ptr<Transport> link, const GuardOptions& options, Listener on_change = {});
  ~LaserGuard();  ///< Ends by switching off a laser that is on.

  /// Waits for the outcome of that first attempt.
  [[nodiscard]] LaserStatus first_outcome() const { return first_outcome_.get(); }

  /// Returns at once. `then` is told the outcome of an attempt that ends after this call.
  void request_off(Listener then = {});
  /// The same, and waits for the outcome: off or unknown.
  [[nodiscard]] LaserStatus switch_off();

  /// Lends the driver for a few exchanges, which must not switch it on. Throws Cancelled after a halt.
  /// Switching off cuts `work` short between any two exchanges, and it is then done again from its start.
  void use(const Halt& halt, const std::function<void(Laser&)>& work);

  /// Throws Cancelled after a halt. Otherwise the laser counts as on, even if this throws, until it is
  /// switched off. A trip, or a temperature that leaves `temperature_c`, goes to `halt`, which must live
  /// until then.
  void switch_on(Halt& halt, double temperature_c);

  [[nodiscard]] LaserStatus status() const;
  /// As last seen. Nothing while the state is unknown.
  [[nodiscard]] std::optional<LaserProtection> protection() const;
  [[nodiscard]] bool alive() const { return pulse_.alive(); }

 private:
  /// A job that has the laser on.
  struct Holder {
    Halt* halt;
    double temperature_c;
    bool seen_on = false;  ///< The output may read as off during the switch-on delay.
  };

  [[nodiscard]] std::future<LaserStatus> outcome_of_off();
  void run();
  [[nodiscard]] bool may_stay_as_it_is();
  [[nodiscard]] std::unique_lock<std::mutex> borrow_link(const Halt& halt);
  void give_way_if_due();
  void note_trip(const Failure& cause);
  void check_without_holder();
  void check_current();
  void check_holder();
  LaserProtection read_protection();
  [[nodiscard]] LaserStatus confirm_off();
  [[nodiscard]] std::vector<Listener> take_requests();
  void note_on();
  void publish(LaserState state, const std::string& problem = {});

  GuardOptions options_;
  Listener on_change_;
  Pulse pulse_;
  std::shared_future<LaserStatus> first_outcome_;

  std::mutex link_mutex_;  // Guards this block, and is taken before mutex_.
  std::unique_ptr<Transport> link_;
  GatedLink giving_way_;
  Laser lent_;
  Laser watcher_;   // This and the next give up sooner, to say sooner that the state is unknown.
  Laser switcher_;  // Only switches off, and so gives way to nothing.
  std::optional<LaserTrip> trip_;
  std::optional<Holder> holder_;
  bool on_may_arrive_late_ = false;
  std::chrono::steady_clock::time_point on_since_;

  mutable std::mutex mutex_;  // Guards this block.
  std::condition_variable wake_;
  std::condition_variable requests_taken_;
  LaserStatus status_{.problem = "it has not been asked yet"};
  std::optional<LaserProtection> protection_;
  std::vector<Listener> requests_;
  bool closing_ = false;

  std::jthread thread_;
};

}  // namespace etalon
