#include "drivers/scpi/identify.hpp"

#include "drivers/scpi/link.hpp"

namespace etalon {

Identity identify(Transport& transport, std::string_view role, const DriverOptions& options) {
  return ScpiLink(transport, role, options).greet();
}

}  // namespace etalon
