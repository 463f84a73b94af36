#include "drivers/sim/scpi/refusal.hpp"

namespace etalon::sim {

const char* describe(ErrorCode code) {
  switch (code) {
    case ErrorCode::too_hot:
      return "Instrument is overheated";
    case ErrorCode::laser_is_on:
      return "Not permitted with LD output on";
    case ErrorCode::interlock_open:
      return "Interlock circuit is open";
    case ErrorCode::key_locked:
      return "Key switch is in locked position";
    case ErrorCode::temperature_protection:
      return "LD temperature protection is active";
    case ErrorCode::data_type:
      return "Data type error";
    case ErrorCode::parameter_not_allowed:
      return "Parameter not allowed";
    case ErrorCode::missing_parameter:
      return "Missing parameter";
    case ErrorCode::undefined_header:
      return "Undefined header";
    case ErrorCode::suffix_out_of_range:
      return "Header suffix out of range";
    case ErrorCode::invalid_suffix:
      return "Invalid suffix";
    case ErrorCode::settings_conflict:
      return "Settings conflict";
    case ErrorCode::out_of_range:
      return "Data out of range";
    case ErrorCode::illegal_value:
      return "Illegal parameter value";
    case ErrorCode::queue_overflow:
      return "Queue overflow";
    case ErrorCode::input_overrun:
      return "Input buffer overrun";
    case ErrorCode::query_interrupted:
      return "Query INTERRUPTED";
    case ErrorCode::none:
      break;
  }
  return "No error";
}

}  // namespace etalon::sim
