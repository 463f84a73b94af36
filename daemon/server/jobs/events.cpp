#include "daemon/server/jobs/events.hpp"

namespace etalon {

Events::Subscription Events::observe(Observer observer) {
  std::unique_lock lock(mutex_);
  const auto place = observers_.insert(observers_.end(), std::move(observer));
  lock.unlock();
  return {this, [this, place](const void* /*events*/) {
            const std::scoped_lock ending(mutex_);
            observers_.erase(place);
          }};
}

void Events::publish(const Event& event) const {
  const std::scoped_lock lock(mutex_);
  for (const Observer& observer : observers_) observer(event);
}

}  // namespace etalon
