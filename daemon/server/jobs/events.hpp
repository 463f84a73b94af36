#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <variant>

#include "daemon/protocol/job.hpp"
#include "daemon/protocol/laser_status.hpp"

namespace etalon {

/// A job has moved on or has seen a sweep, or the laser's state has changed.
using Event = std::variant<Job, JobUpdate, LaserStatus>;

/// Passes events to observers, one at a time and in order. Thread-safe.
class Events {
 public:
  /// Runs on the thread that made the event, which may be the one that switches the laser off. So it must
  /// only copy the event away: it may not block, and may call nothing of the daemon's.
  using Observer = std::function<void(const Event&)>;
  /// The observer is not called once this is destroyed, which must be before the Events are.
  using Subscription = std::shared_ptr<const void>;

  [[nodiscard]] Subscription observe(Observer observer);
  void publish(const Event& event) const;

 private:
  mutable std::mutex mutex_;
  std::list<Observer> observers_;
};

}  // namespace etalon
