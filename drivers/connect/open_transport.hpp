#pragma once

#include <memory>
#include <string_view>

#include "drivers/transport/tcp_transport.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// The transport for a VISA resource string. It connects on first use, so the instrument may be absent
/// now. Throws std::invalid_argument for a string that is not understood.
[[nodiscard]] std::unique_ptr<Transport> open_transport(std::string_view resource,
                                                        FirstReply first_reply = FirstReply::may_be_slow);

}  // namespace etalon
