#include "drivers/scope/scope_table.hpp"

#include <array>

#include "drivers/scope/families.hpp"
#include "drivers/scpi/family_table.hpp"

namespace etalon {

std::span<const ScopeFamily> scope_families() {
  // clang-format off
  static constexpr auto table = std::to_array<ScopeFamily>({
      {"rigol", "Rigol DS1000Z", "Rigol*", "DS1???Z*|MSO1???Z*", make_rigol_ds1000z},
      {"rigol-ds2000", "Rigol DS2000", "Rigol*", "DS2??2|DS2??2A|DS2??2A-S|MSO2??2A|MSO2??2A-S", make_rigol_ds2000},
      {"rigol-mso5000", "Rigol MSO5000", "Rigol*", "MSO5???|MSO5??[24]-E", make_rigol_mso5000},
      {"rigol-dho", "Rigol DHO800/900", "Rigol*", "DHO8??|DHO9??|DHO9??S", make_rigol_dho800},
      {"rigol-dho1000", "Rigol DHO1000/4000", "Rigol*", "DHO[14]???|DHO1???U|HDO[14]???", make_rigol_dho1000},
      {"keysight", "Keysight InfiniiVision", "Agilent*|Keysight*", infiniivision_models, make_keysight_scope},
      {"tektronix-tbs", "Tektronix TBS2000", "Tektronix*", "TBS2???|TBS2???B", make_tektronix_tbs2000},
      {"tektronix-dpo", "Tektronix MSO/DPO2000", "Tektronix*", "MSO2???|MSO2???B|DPO2???|DPO2???B", make_tektronix_2000},
      {"tektronix", "Tektronix MDO/MSO/DPO3000 and 4000", "Tektronix*", "MDO[34]???*|MSO[34]?[0-9][0-9]*|DPO[34]???*|MDO3[24]", make_tektronix_3000},
      {"tektronix-mso2", "Tektronix 2 Series MSO", "Tektronix*", "MSO2[24]", make_tektronix_2_series},
      {"tektronix-mso4", "Tektronix 4, 5 and 6 Series MSO", "Tektronix*", "MSO[456][468]|MSO[456][468]B|MSO58LP", make_tektronix_4_series},
      {"siglent", "Siglent SDS1000X-E, X-U and SDS2000X-E", "Siglent*", "SDS[12]???X-E|SDS1???X-U", make_siglent_x_e},
      {"siglent-plus", "Siglent SDS2000X Plus", "Siglent*", "SDS2???X Plus|SDS2???X+", make_siglent_x_plus},
      {"siglent-hd", "Siglent SDS800X HD", "Siglent*", "SDS8??X HD|SDS8??X-HD", make_siglent_x_hd},
  });
  // clang-format on
  return table;
}

const ScopeFamily* find_scope_family(const Identity& identity) {
  return find_family(scope_families(), identity);
}

std::unique_ptr<Scope> make_scope(Transport& transport, const Identity& identity,
                                  const DriverOptions& options, std::string_view driver) {
  return choose_family(scope_families(), identity, "scope", driver, *options.notes)
      .make(transport, identity, options);
}

}  // namespace etalon
