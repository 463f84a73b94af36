#pragma once

#include <exception>
#include <stdexcept>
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

}  // namespace etalon
