#include "drivers/generator/generator_table.hpp"

#include <array>

#include "drivers/generator/families.hpp"
#include "drivers/scpi/family_table.hpp"

namespace etalon {

std::span<const GeneratorFamily> generator_families() {
  static constexpr auto table = std::to_array<GeneratorFamily>({
      {"Keysight 33500B", "Agilent*|Keysight*", "335??A|335??B", false, make_keysight_generator},
      {"Keysight 33220A", "Agilent*|Keysight*", "33220A", false, make_keysight_generator},
      {"Rigol DG1000Z", "Rigol*", "DG1??2Z", false, make_rigol_generator},
      {"Siglent SDG1000X", "Siglent*", "SDG1??2X*", false, make_siglent_generator},
      {"Keysight InfiniiVision WaveGen", "Agilent*|Keysight*", "?SO-X*|?SOX*|EDU-X*|EDUX*", true,
       make_keysight_built_in_generator},
      {"Rigol DS1000Z-S source", "Rigol*", "DS1???Z*-S*|MSO1???Z*-S*", true, make_rigol_built_in_generator},
  });
  return table;
}

const GeneratorFamily* find_generator_family(const Identity& identity) {
  return find_family(generator_families(), identity);
}

std::unique_ptr<Generator> make_generator(Transport& transport, const Identity& identity,
                                          const DriverOptions& options) {
  return require_family(generator_families(), identity, "generator").make(transport, options);
}

}  // namespace etalon
