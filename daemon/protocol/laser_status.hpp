#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/protocol/failure.hpp"

namespace etalon {

enum class LaserState { off, on, unknown };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view laser_state_name(LaserState state);

/// Why the daemon switched the laser off without being asked.
struct LaserTrip {
  Failure cause;
  std::string date;  ///< In UTC.

  bool operator==(const LaserTrip&) const = default;
};

struct LaserStatus {
  LaserState state = LaserState::unknown;
  std::string problem;            ///< Why it is unknown.
  std::optional<LaserTrip> trip;  ///< Kept until the laser next goes on.

  bool operator==(const LaserStatus&) const = default;
};

/// What to tell the user of a laser whose state is unknown.
[[nodiscard]] Failure unknown_laser(const LaserStatus& status);

}  // namespace etalon
