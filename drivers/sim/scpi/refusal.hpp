#pragma once

#include <exception>

namespace etalon::sim {

/// SCPI's error numbers, and the positive ones of Thorlabs.
enum class ErrorCode {
  none = 0,
  too_hot = 3,
  laser_is_on = 20,
  interlock_open = 22,
  key_locked = 23,
  temperature_protection = 26,
  data_type = -104,
  parameter_not_allowed = -108,
  missing_parameter = -109,
  undefined_header = -113,
  suffix_out_of_range = -114,
  invalid_suffix = -131,
  settings_conflict = -221,
  out_of_range = -222,
  illegal_value = -224,
  queue_overflow = -350,
  input_overrun = -363,
  query_interrupted = -410,
};

[[nodiscard]] const char* describe(ErrorCode code);

/// Whether the message could not be understood, rather than not be carried out.
constexpr bool is_command_error(ErrorCode code) { return static_cast<int>(code) / 100 == -1; }

/// Thrown by a twin's command. It ends up in the instrument's error queue.
class Refusal : public std::exception {
 public:
  explicit Refusal(ErrorCode code) : code_(code) {}

  [[nodiscard]] ErrorCode code() const { return code_; }
  [[nodiscard]] const char* what() const noexcept override { return describe(code_); }

 private:
  ErrorCode code_;
};

}  // namespace etalon::sim
