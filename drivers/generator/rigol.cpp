#include "drivers/generator/families.hpp"
#include "drivers/generator/scpi_generator.hpp"

namespace etalon {

std::unique_ptr<Generator> make_rigol_generator(Transport& transport, const DriverOptions& options) {
  return make_scpi_generator(transport, options,
                             {.dialect = {.waits_for_completion = true},
                              .output = ":OUTP1",
                              .modes = {":SOUR1:BURS:STAT", ":SOUR1:SWE:STAT", ":SOUR1:MOD:STAT"},
                              .load = ":OUTP1:LOAD",
                              .high_impedance = {{"INF", "9.9E+37"}},
                              .fifty_ohm = {{"50", "50"}},
                              .shape = ":SOUR1:FUNC",
                              .symmetry = ":SOUR1:FUNC:RAMP:SYMM",
                              .frequency = ":SOUR1:FREQ",
                              .unit = ":SOUR1:VOLT:UNIT",
                              .amplitude = ":SOUR1:VOLT",
                              .offset = ":SOUR1:VOLT:OFFS",
                              .polarity = ":OUTP1:POL",
                              .sync = ":OUTP1:SYNC"});
}

std::unique_ptr<Generator> make_rigol_built_in_generator(Transport& transport, const DriverOptions& options) {
  return make_scpi_generator(transport, options,
                             {.dialect = {.waits_for_completion = true},
                              .output = ":SOUR1:OUTP:STAT",
                              .on = "1",
                              .off = "0",
                              .modes = {":SOUR1:MOD:STAT"},
                              .load = ":SOUR1:OUTP:IMP",
                              // Public drivers disagree on this word.
                              .high_impedance = {{"OMEG", "OMEG"}, {"HIGHZ", "HIGHZ"}},
                              .fifty_ohm = {{"FIFT", "FIF"}},
                              .shape = ":SOUR1:FUNC",
                              .symmetry = ":SOUR1:FUNC:RAMP:SYMM",
                              .frequency = ":SOUR1:FREQ",
                              .amplitude = ":SOUR1:VOLT:AMPL",
                              .offset = ":SOUR1:VOLT:OFFS"});
}

}  // namespace etalon
