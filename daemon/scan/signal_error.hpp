#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace etalon {

enum class SignalFault { wrong_ramp, no_light, clipped, saturated_detector, too_few_samples };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view signal_fault_name(SignalFault fault);

/// The instruments work, but what the scope sees will not do. The message names the cause and the remedy.
class SignalError : public std::runtime_error {
 public:
  SignalError(SignalFault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}

  [[nodiscard]] SignalFault fault() const { return fault_; }

 private:
  SignalFault fault_;
};

}  // namespace etalon
