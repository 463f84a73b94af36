#include "drivers/supply/supply_table.hpp"

#include <array>

namespace etalon {

// Every command names its channel, so none depends on what the front panel has selected.
std::span<const SupplyFamily> supply_families() {
  static constexpr auto rigol_couplings = std::to_array<SupplyCoupling>(
      {{"DP832*", 1, 2, ":OUTP:TRAC? CH{0}"}, {"DP831*", 2, 3, ":OUTP:TRAC? CH{0}"}});
  static constexpr auto keysight_couplings = std::to_array<SupplyCoupling>(
      {{"E3631?A", 2, 3, "OUTP:TRAC?"}, {"E36312A|E36313A", 2, 3, "OUTP:PAIR?"}});
  static constexpr auto table = std::to_array<SupplyFamily>({
      {.name = "Rigol DP800",
       .makers = "Rigol*",
       .models = "DP8??|DP8??A",
       .voltage = {":SOUR{0}:VOLT {1:.3f}", ":SOUR{0}:VOLT?"},
       .current_limit = {":SOUR{0}:CURR {1:.3f}", ":SOUR{0}:CURR?"},
       .voltage_limit = {":SOUR{0}:VOLT:PROT {1:.3f}", ":SOUR{0}:VOLT:PROT?"},
       .voltage_limit_on = {":SOUR{0}:VOLT:PROT:STAT ON", ":SOUR{0}:VOLT:PROT:STAT?"},
       .switch_on = ":OUTP CH{0},ON",
       .switch_off = ":OUTP CH{0},OFF",
       .is_on = ":OUTP? CH{0}",
       .measured_voltage = ":MEAS:VOLT? CH{0}",
       .couplings = rigol_couplings},
      {.name = "Keysight E36300",
       .makers = "Keysight*",
       .models = "E3631?A",
       .voltage = {"VOLT {1:.3f},(@{0})", "VOLT? (@{0})"},
       .current_limit = {"CURR {1:.3f},(@{0})", "CURR? (@{0})"},
       .voltage_limit = {"VOLT:PROT {1:.3f},(@{0})", "VOLT:PROT? (@{0})"},
       .switch_on = "OUTP ON,(@{0})",
       .switch_off = "OUTP OFF,(@{0})",
       .is_on = "OUTP? (@{0})",
       .measured_voltage = "MEAS:VOLT? (@{0})",
       .couplings = keysight_couplings},
  });
  return table;
}

}  // namespace etalon
