#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace etalon::sim {

/// The first supply feeds the actuators of three cavities, and the second those of the next three.
enum class Role { laser, generator, scope, supply, second_supply };

enum class FaultKind {
  // Faults of a link. Unless they last, they strike once; the three of a reply wait for the next reply.
  silence,        ///< The message is neither obeyed nor answered.
  late_reply,     ///< The reply comes after Fault::delay.
  cut_reply,      ///< Only the first half of the reply comes.
  garbled_reply,  ///< The reply's first bytes are line noise.
  dropped_link,   ///< The message is lost and all of the instrument's connections break.
  // States of the bench, which hold until they are lifted.
  interlock_open,
  key_locked,
  overheated,  ///< The laser controller's temperature trip.
  no_trigger,
};

/// An exchange is one message to an instrument, with its reply if it has one.
struct Fault {
  FaultKind kind = FaultKind::silence;
  /// Whose exchanges are counted, and whose link is struck. Without it, all count, and the instrument struck
  /// is the one whose turn it is.
  std::optional<Role> instrument;
  /// How many exchanges pass first, counted from the injection. With 0 a state of the bench begins at once.
  std::uint64_t after_exchanges = 0;
  /// Whether a fault of a link goes on until it is lifted. A lasting dropped link refuses new connections.
  bool lasting = false;
  std::chrono::milliseconds delay{3000};  ///< Of a late reply, in real time.
};

}  // namespace etalon::sim
