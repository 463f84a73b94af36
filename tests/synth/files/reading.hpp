#pragma once

#include <gmock/gmock.h>

#include <string>
#include <string_view>

#include "synth/files/read_trace.hpp"
#include "synth/model/input_error.hpp"

namespace etalon::testing {

inline Trace parsed(std::string_view bytes, const ReadOptions& options = {}) {
  return parse_trace(bytes, "in.csv", options);
}

/// The message that the bytes are refused with.
inline std::string refusal(std::string_view bytes, const ReadOptions& options = {}) {
  try {
    return "read " + std::to_string(parsed(bytes, options).samples()) + " samples";
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace etalon::testing
