#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace etalon {

/// A thread that does tasks in the order given. They must not throw.
class SerialWorker {
 public:
  SerialWorker();
  ~SerialWorker() { finish(); }

  void post(std::function<void()> task);

  /// Waits for the tasks given so far, and for those that they give. Any later ones are never done.
  void finish();

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  bool finishing_ = false;
  std::thread thread_;
};

}  // namespace etalon
