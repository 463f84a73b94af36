#pragma once

#include <string_view>

#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// Asks `*IDN?`, passing over stale data. `role` ("laser", "scope") names the instrument in errors.
[[nodiscard]] Identity identify(Transport& transport, std::string_view role, const DriverOptions& options);

}  // namespace etalon
