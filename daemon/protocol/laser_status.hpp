#pragma once

#include <string>
#include <string_view>

#include "daemon/protocol/failure.hpp"

namespace etalon {

enum class LaserState { off, on, unknown };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view laser_state_name(LaserState state);

struct LaserStatus {
  LaserState state = LaserState::unknown;
  std::string problem;  ///< Why it is unknown.

  bool operator==(const LaserStatus&) const = default;
};

/// What to tell the user of a laser whose state is unknown.
[[nodiscard]] Failure unknown_laser(const LaserStatus& status);

}  // namespace etalon
