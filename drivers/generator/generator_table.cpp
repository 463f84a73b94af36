#include "drivers/generator/generator_table.hpp"

#include <array>

#include "drivers/generator/families.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/family_table.hpp"

namespace etalon {

std::span<const GeneratorFamily> generator_families() {
  // clang-format off
  static constexpr auto table = std::to_array<GeneratorFamily>({
      {"keysight", "Keysight 33210A, 33220A, 33500B and 33600A", "Agilent*|Keysight*", "332[12]0A|335[012]?B|3352[12]A|336[12][12]A", make_keysight_generator},
      {"rigol", "Rigol DG1000Z and DG800", "Rigol*", "DG1??2Z|DG8[123][12]", make_rigol_generator},
      {"siglent", "Siglent SDG1000X and SDG2000X", "Siglent*", "SDG1??2X*|SDG2??2X", make_siglent_generator},
      {"keysight-wavegen", "Keysight InfiniiVision WaveGen", "Agilent*|Keysight*", infiniivision_models, make_keysight_built_in_generator},
      {"rigol-source", "Rigol DS1000Z-S source", "Rigol*", "DS1???Z*-S*|MSO1???Z*-S*", make_rigol_built_in_generator},
  });
  // clang-format on
  return table;
}

const GeneratorFamily* find_generator_family(const Identity& identity) {
  return find_family(generator_families(), identity);
}

std::unique_ptr<Generator> make_generator(Transport& transport, const Identity& identity,
                                          const DriverOptions& options, std::string_view driver) {
  return choose_family(generator_families(), identity, "generator", driver, *options.notes)
      .make(transport, options);
}

}  // namespace etalon
