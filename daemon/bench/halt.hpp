#pragma once

#include <mutex>
#include <optional>
#include <stop_token>

#include "daemon/protocol/failure.hpp"

namespace etalon {

/// Stops a job from any thread, and remembers the first reason.
class Halt {
 public:
  void request(Failure why);

  [[nodiscard]] std::optional<Failure> reason() const;
  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }

  /// Throws Cancelled once a halt has been requested.
  void check() const;

 private:
  mutable std::mutex mutex_;
  std::optional<Failure> reason_;
  std::stop_source source_;
};

}  // namespace etalon
