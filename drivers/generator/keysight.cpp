#include "drivers/generator/families.hpp"
#include "drivers/generator/scpi_generator.hpp"

namespace etalon {

// The 33200A series has no channel prefix, and the others without one mean channel 1. APPLy is never used: it
// switches the output on, and makes a sawtooth.
std::unique_ptr<Generator> make_keysight_generator(Transport& transport, const DriverOptions& options) {
  return make_scpi_generator(transport, options,
                             {.output = "OUTP",
                              .modes = {"BURS:STAT", "SWE:STAT", "AM:STAT", "FM:STAT", "PM:STAT", "FSK:STAT",
                                        "BPSK:STAT", "SUM:STAT"},
                              .load = "OUTP:LOAD",
                              .high_impedance = {{"INF", "9.9E+37"}},
                              .fifty_ohm = {{"50", "50"}},
                              .shape = "FUNC",
                              .symmetry = "FUNC:RAMP:SYMM",
                              .frequency = "FREQ",
                              .unit = "VOLT:UNIT",
                              .amplitude = "VOLT",
                              .offset = "VOLT:OFFS",
                              .polarity = "OUTP:POL",
                              .sync = "OUTP:SYNC"});
}

std::unique_ptr<Generator> make_keysight_built_in_generator(Transport& transport,
                                                            const DriverOptions& options) {
  return make_scpi_generator(transport, options,
                             {.output = ":WGEN:OUTP",
                              .on = "1",
                              .off = "0",
                              .modes = {":WGEN:MOD:STAT"},
                              .load = ":WGEN:OUTP:LOAD",
                              .high_impedance = {{"ONEM", "ONEM"}},
                              .fifty_ohm = {{"FIFT", "FIFT"}},
                              .shape = ":WGEN:FUNC",
                              .symmetry = ":WGEN:FUNC:RAMP:SYMM",
                              .frequency = ":WGEN:FREQ",
                              .amplitude = ":WGEN:VOLT",
                              .offset = ":WGEN:VOLT:OFFS"});
}

}  // namespace etalon
