#pragma once

#include <memory>

#include "drivers/scope/scope.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

// The drivers that scope_table.cpp chooses from.
using MakeScope = std::unique_ptr<Scope>(Transport&, const Identity&, const DriverOptions&);
MakeScope make_keysight_scope;
MakeScope make_rigol_scope;
MakeScope make_siglent_scope;
MakeScope make_tektronix_scope;

}  // namespace etalon
