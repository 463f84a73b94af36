#pragma once

#include <exception>
#include <stdexcept>
#include <string>
#include <system_error>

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

/// For a folder, socket or port that cannot be used. Throws std::runtime_error where that may pass by itself,
/// as with a busy port or a full disk, so that the unit tries again; and otherwise InputError.
[[noreturn]] void refuse_place(std::error_code cause, const std::string& message);

}  // namespace etalon
