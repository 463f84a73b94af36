#pragma once

#include <memory>

#include "drivers/transport/resource.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// How long the first reply on a new connection is awaited. A DSO-X 2024A takes 10 s over it, and hanging up
/// starts that wait anew.
enum class FirstReply {
  may_be_slow,  ///< For 15 s, if the timeout is less.
  /// For a laser, which must be told again soon if it is silent. It gets the 15 s only once it has been seen
  /// to need them.
  urgent,
};

/// SCPI on a raw socket. It connects on first use, and again after any failure.
[[nodiscard]] std::unique_ptr<Transport> make_tcp_transport(const TcpResource& resource,
                                                            FirstReply first_reply = FirstReply::may_be_slow);

}  // namespace etalon
