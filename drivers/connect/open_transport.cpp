#include "drivers/connect/open_transport.hpp"

#include "drivers/transport/resource.hpp"
#include "drivers/usb/usb_transport.hpp"

namespace etalon {

std::unique_ptr<Transport> open_transport(std::string_view resource, FirstReply first_reply) {
  const Resource parsed = parse_resource(resource);
  if (const auto* tcp = std::get_if<TcpResource>(&parsed)) return make_tcp_transport(*tcp, first_reply);
  return make_usb_transport(std::get<UsbResource>(parsed));
}

}  // namespace etalon
