#pragma once

#include <exception>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>

namespace etalon {

/// Why something did not succeed. Threads pass these to each other, never exceptions.
struct Failure {
  std::string name;     ///< For scripts, such as "timeout". docs/protocol.md lists them.
  std::string message;  ///< For people: the cause and the remedy.

  bool operator==(const Failure&) const = default;
};

class NamedError : public std::runtime_error {
 public:
  explicit NamedError(const Failure& failure) : std::runtime_error(failure.message), name_(failure.name) {}

  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  std::string name_;
};

/// Names an exception by its kind.
[[nodiscard]] Failure failure_of(const std::exception& error);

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
