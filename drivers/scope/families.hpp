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
MakeScope make_rigol_ds1000z;
MakeScope make_rigol_ds2000;
MakeScope make_rigol_mso5000;
MakeScope make_rigol_dho800;
MakeScope make_rigol_dho1000;
MakeScope make_siglent_x_e;
MakeScope make_siglent_x_plus;
MakeScope make_siglent_x_hd;
MakeScope make_tektronix_tbs2000;
MakeScope make_tektronix_2000;
MakeScope make_tektronix_3000;
MakeScope make_tektronix_2_series;
MakeScope make_tektronix_4_series;

}  // namespace etalon
