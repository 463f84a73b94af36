#include "drivers/laser/laser_table.hpp"

#include <array>

#include "drivers/scpi/family_table.hpp"

namespace etalon {
namespace {

std::string_view cld_remedy(int code) {
  switch (code) {
    case 3:
      return "the laser controller is too hot; clear its vents and let it cool";
    case 22:
      return "the laser's interlock is open; close the interlock circuit";
    case 23:
      return "the laser's key switch is locked; turn the key";
    case 24:
      return "the laser's circuit is open; check how the diode sits in its mount";
    case 26:
      return "the laser's temperature is outside its protection window; let it settle, or check the TEC";
    case 34:
      return "the TEC's circuit is open; check how the diode sits in its mount";
    case 35:
      return "the laser's temperature sensor has failed; check how the diode sits in its mount";
    default:
      return {};
  }
}

// Not for the ITC4000 and its relatives, which number their subsystems differently.
// CONN:TRIP? is not asked: it has been seen to stay 1 on a unit that worked.
constexpr LaserCommands thorlabs_cld{.makers = "Thorlabs*",
                                     .models = "CLD*",
                                     .output = "OUTP1:STAT",
                                     .mode = "SOUR1:FUNC:MODE",
                                     .setpoint = "SOUR1:CURR:LEV:AMPL",
                                     .limit = "SOUR1:CURR:LIM:AMPL",
                                     .modulation = "SOUR:AM:STAT",
                                     .tec_output = "OUTP2:STAT",
                                     .tec_mode = "SOUR2:FUNC:MODE",
                                     .temperature_unit = "UNIT:TEMP",
                                     .temperature_setpoint = "SOUR2:TEMP:SPO",
                                     .current_query = "SENS3:CURR:DC:DATA?",
                                     .temperature_query = "SENS2:TEMP:DATA?",
                                     .interlock_query = "OUTP1:PROT:INTL:TRIP?",
                                     .key_query = "OUTP1:PROT:KEYL:TRIP?",
                                     .overheating_query = "OUTP1:PROT:OTEM:TRIP?",
                                     .at_limit_query = "SOUR:CURR:LIM:TRIP?",
                                     .remedy = cld_remedy};

}  // namespace

std::span<const LaserModel> laser_models() {
  // The step is the coarser of the two resolutions reported for the CLD. docs/drivers.md has the sources.
  static constexpr auto table = std::to_array<LaserModel>({
      {"cld1015", "Thorlabs CLD1015", "Thorlabs*", "CLD1015", &thorlabs_cld, 1.5, 100e-6, 0.150},
      {"cld1010lp", "Thorlabs CLD1010LP", "Thorlabs*", "CLD1010|CLD1010LP", &thorlabs_cld, 1.0, 100e-6,
       0.150},
      {"cld1011lp", "Thorlabs CLD1011LP", "Thorlabs*", "CLD1011|CLD1011LP", &thorlabs_cld, 1.0, 100e-6,
       0.150},
  });
  return table;
}

const LaserModel* find_laser_model(const Identity& identity) { return find_family(laser_models(), identity); }

}  // namespace etalon
