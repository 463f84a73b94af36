#pragma once

#include <memory>

#include "drivers/transport/resource.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// SCPI on a raw socket. It connects on first use, and again after any failure.
[[nodiscard]] std::unique_ptr<Transport> make_tcp_transport(const TcpResource& resource);

}  // namespace etalon
