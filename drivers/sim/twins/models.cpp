#include "drivers/sim/twins/models.hpp"

#include <fmt/core.h>

#include <array>

namespace etalon::sim {
namespace {

// clang-format off
constexpr Model cld1015_row =
    {"cld1015", "Thorlabs", "CLD1015", "M00000001", "2.3.0", 0x1313, 0x804F, make_cld1015};

constexpr auto generator_rows = std::to_array<Model>({
    {"keysight", "Agilent Technologies", "33510B", "MY00000001", "3.05-1.19-2.00-52-00", 0x0957, 0x2807, make_keysight_generator},
    {"keysight-33220a", "Agilent Technologies", "33220A", "MY00000002", "2.02-2.02-22-2", 0x0957, 0x0407, make_keysight_generator},
    {"rigol", "Rigol Technologies", "DG1062Z", "DG1ZA000000001", "03.01.12  ", 0x1AB1, 0x0642, make_rigol_generator},
    {"siglent", "Siglent Technologies", "SDG1032X", "SDG1X000000001", "1.01.01.33R1B10", 0xF4EC, 0x1103, make_siglent_generator},
});

constexpr auto scope_rows = std::to_array<Model>({
    {"rigol", "RIGOL TECHNOLOGIES", "DS1054Z", "DS1ZA000000001", "00.04.04.SP4", 0x1AB1, 0x04CE, make_rigol_scope, "DS1104Z-S Plus"},
    {"rigol-old", "RIGOL TECHNOLOGIES", "DS1054Z", "DS1ZA000000002", "00.04.02.SP4", 0x1AB1, 0x04CE, make_rigol_scope, "DS1104Z-S"},
    {"rigol-dho", "RIGOL TECHNOLOGIES", "DHO804", "DHO8A000000001", "00.01.04", 0x1AB1, 0x044D, make_rigol_scope},
    {"keysight", "KEYSIGHT TECHNOLOGIES", "DSOX1204G", "CN00000001", "02.12.2021071625", 0x2A8D, 0x0396, make_keysight_scope, "DSOX1204G"},
    {"keysight-3000", "AGILENT TECHNOLOGIES", "MSO-X 3014A", "MY00000003", "02.50.2019022736", 0x0957, 0x17A8, make_keysight_scope, "MSO-X 3014A"},
    {"tektronix", "TEKTRONIX", "MDO3104", "C000001", "CF:91.1CT FV:v1.30", 0x0699, 0x0408, make_tektronix_scope},
    {"tektronix-tbs", "TEKTRONIX", "TBS2104", "C000002", "CF:91.1CT FV:v1.15; FPGA:v1.21; ", 0x0699, 0x03C7, make_tektronix_scope},
    {"tektronix-dpo", "TEKTRONIX", "DPO2024B", "C000003", "CF:91.1CT FV:v1.56", 0x0699, 0x03A4, make_tektronix_scope},
    {"tektronix-mso2", "TEKTRONIX", "MSO24", "C000004", "CF:91.1CT FV:1.42.5", 0x0699, 0x0105, make_tektronix_scope},
    {"tektronix-mso4", "TEKTRONIX", "MSO44", "C000005", "CF:91.1CT FV:1.44.3", 0x0699, 0x0527, make_tektronix_scope},
    {"siglent", "Siglent Technologies", "SDS1104X-E", "SDSMM000000001", "8.1.6.1.35R2", 0xF4EC, 0xEE38, make_siglent_scope},
    {"siglent-lan", "Siglent Technologies", "SDS1104X-E", "SDSMM000000002", "8.1.6.1.35R2", 0xF4EC, 0xEE38, make_siglent_scope},
});
// clang-format on

}  // namespace

std::string Model::identity() const { return fmt::format("{},{},{},{}", maker, model, serial, firmware); }

const Model& laser_model() { return cld1015_row; }
std::span<const Model> generator_models() { return generator_rows; }
std::span<const Model> scope_models() { return scope_rows; }

}  // namespace etalon::sim
