#include "drivers/scope/scope_table.hpp"

#include <array>

#include "drivers/scope/families.hpp"
#include "drivers/scpi/family_table.hpp"

namespace etalon {

std::span<const ScopeFamily> scope_families() {
  static constexpr auto table = std::to_array<ScopeFamily>({
      {"Rigol DS1000Z", "Rigol*", "DS1???Z*|MSO1???Z*", make_rigol_scope},
      {"Rigol DHO800/900", "Rigol*", "DHO8??|DHO9??|DHO9??S", make_rigol_scope},
      {"Keysight InfiniiVision", "Agilent*|Keysight*", "?SO-X*|?SOX*|EDU-X*|EDUX*", make_keysight_scope},
      {"Tektronix TBS2000, MSO, DPO, MDO", "Tektronix*", "TBS2*|MSO*|DPO*|MDO*", make_tektronix_scope},
      {"Siglent SDS1000X-E", "Siglent*", "SDS1???X-E", make_siglent_scope},
  });
  return table;
}

const ScopeFamily* find_scope_family(const Identity& identity) {
  return find_family(scope_families(), identity);
}

std::unique_ptr<Scope> make_scope(Transport& transport, const Identity& identity,
                                  const DriverOptions& options) {
  return require_family(scope_families(), identity, "scope").make(transport, identity, options);
}

}  // namespace etalon
