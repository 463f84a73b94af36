#include "drivers/sim/twins/models.hpp"

#include <fmt/core.h>

#include <array>

namespace etalon::sim {
namespace {

// clang-format off
constexpr auto laser_rows = std::to_array<Model>({
    {"cld1015", "Thorlabs", "CLD1015", "M00000001", "2.3.0", 0x1313, 0x804F, make_cld},
    {"cld1015-sparse", "Thorlabs", "CLD1015", "M00000002", "1.0.0", 0x1313, 0x804F, make_cld},
    {"cld1010lp", "Thorlabs", "CLD1010LP", "M00000003", "2.3.0", 0x1313, 0x804F, make_cld},
    {"cld1011lp", "Thorlabs", "CLD1011LP", "M00000004", "2.3.0", 0x1313, 0x804F, make_cld},
});

constexpr auto generator_rows = std::to_array<Model>({
    {"keysight", "Agilent Technologies", "33510B", "MY00000001", "3.05-1.19-2.00-52-00", 0x0957, 0x2807, make_keysight_generator},
    {"keysight-33220a", "Agilent Technologies", "33220A", "MY00000002", "2.02-2.02-22-2", 0x0957, 0x0407, make_keysight_generator},
    {"keysight-33210a", "Agilent Technologies", "33210A", "MY00000004", "1.04-1.04-22-2", 0x0957, 0x1507, make_keysight_generator},
    {"keysight-33600a", "Agilent Technologies", "33622A", "MY00000005", "A.02.03-3.15-03-64-02", 0x0957, 0x5707, make_keysight_generator},
    {"rigol", "Rigol Technologies", "DG1062Z", "DG1ZA000000001", "03.01.12  ", 0x1AB1, 0x0642, make_rigol_generator},
    {"rigol-dg800", "Rigol Technologies", "DG822", "DG8A000000001", "00.02.06.00.01", 0x1AB1, 0x0643, make_rigol_generator},
    {"siglent", "Siglent Technologies", "SDG1032X", "SDG1X000000001", "1.01.01.33R1B10", 0xF4EC, 0x1103, make_siglent_generator},
    {"siglent-ee38", "Siglent Technologies", "SDG1062X", "SDG1X000000002", "1.01.01.33R1B10", 0xF4EC, 0xEE38, make_siglent_generator},
    {"siglent-2000x", "Siglent Technologies", "SDG2042X", "SDG2X000000001", "2.01.01.35R3B2", 0xF4EC, 0x1102, make_siglent_generator},
});

constexpr auto scope_rows = std::to_array<Model>({
    {"rigol", "RIGOL TECHNOLOGIES", "DS1054Z", "DS1ZA000000001", "00.04.04.SP4", 0x1AB1, 0x04CE, make_rigol_scope, "DS1104Z-S Plus"},
    {"rigol-old", "RIGOL TECHNOLOGIES", "DS1054Z", "DS1ZA000000002", "00.04.02.SP4", 0x1AB1, 0x04CE, make_rigol_scope, "DS1104Z-S"},
    {"rigol-ze", "RIGOL TECHNOLOGIES", "DS1202Z-E", "DS1ZE000000001", "00.06.02", 0x1AB1, 0x0517, make_rigol_scope, {}, 2},
    {"rigol-ds2000", "RIGOL TECHNOLOGIES", "DS2072A", "DS2D000000001", "00.03.06", 0x1AB1, 0x04B0, make_rigol_scope, {}, 2},
    {"rigol-mso5000", "RIGOL TECHNOLOGIES", "MSO5074", "MS5A000000001", "00.01.03.00.01", 0x1AB1, 0x0515, make_rigol_scope},
    {"rigol-dho", "RIGOL TECHNOLOGIES", "DHO804", "DHO8A000000001", "00.01.04", 0x1AB1, 0x044D, make_rigol_scope, {}, 4, {.resends_unread_block = true}},
    {"rigol-dho1000", "RIGOL TECHNOLOGIES", "DHO1074", "HDO1A000000001", "00.02.12", 0x1AB1, 0x0610, make_rigol_scope},
    {"rigol-dho4000", "RIGOL TECHNOLOGIES", "DHO4204", "HDO4A000000001", "00.02.12", 0x1AB1, 0x0610, make_rigol_scope},
    {"keysight", "KEYSIGHT TECHNOLOGIES", "DSOX1204G", "CN00000001", "02.12.2021071625", 0x2A8D, 0x0396, make_keysight_scope, "DSOX1204G"},
    {"keysight-2000", "AGILENT TECHNOLOGIES", "DSO-X 2024A", "MY00000006", "02.65.2021030741", 0x0957, 0x1796, make_keysight_scope, "DSO-X 2024A", 4, {.silent_at_first_s = 10}},
    {"keysight-3000", "AGILENT TECHNOLOGIES", "MSO-X 3014A", "MY00000003", "02.50.2019022736", 0x0957, 0x17A8, make_keysight_scope, "MSO-X 3014A"},
    {"tektronix", "TEKTRONIX", "MDO3104", "C000001", "CF:91.1CT FV:v1.30", 0x0699, 0x0408, make_tektronix_scope},
    {"tektronix-tbs", "TEKTRONIX", "TBS2104", "C000002", "CF:91.1CT FV:v1.15; FPGA:v1.21; ", 0x0699, 0x03C7, make_tektronix_scope},
    {"tektronix-dpo", "TEKTRONIX", "DPO2024B", "C000003", "CF:91.1CT FV:v1.56", 0x0699, 0x03A4, make_tektronix_scope},
    {"tektronix-mso2", "TEKTRONIX", "MSO24", "C000004", "CF:91.1CT FV:1.42.5", 0x0699, 0x0105, make_tektronix_scope},
    {"tektronix-mso4", "TEKTRONIX", "MSO44", "C000005", "CF:91.1CT FV:1.44.3", 0x0699, 0x0527, make_tektronix_scope},
    {"siglent", "Siglent Technologies", "SDS1104X-E", "SDSMM000000001", "8.1.6.1.35R2", 0xF4EC, 0xEE38, make_siglent_scope},
    {"siglent-lan", "Siglent Technologies", "SDS1104X-E", "SDSMM000000002", "8.1.6.1.35R2", 0xF4EC, 0xEE38, make_siglent_scope},
    {"siglent-xu", "Siglent Technologies", "SDS1104X-U", "SDSAH000000001", "3.2.1.1.5R6", 0xF4EC, 0x1012, make_siglent_scope},
    {"siglent-2000xe", "Siglent Technologies", "SDS2202X-E", "SDS2E000000001", "8.1.1.1.19R5", 0xF4EC, 0xEE38, make_siglent_scope, {}, 2},
    {"siglent-plus", "Siglent Technologies", "SDS2104X Plus", "SDS2P000000001", "5.4.1.5.2R3", 0xF4EC, 0x1011, make_siglent_plus_scope},
    {"siglent-hd", "Siglent Technologies", "SDS804X HD", "SDS08A00000001", "3.8.12.1.1.3.8", 0xF4EC, 0x1017, make_siglent_plus_scope},
});
// clang-format on

}  // namespace

std::string Model::identity() const { return fmt::format("{},{},{},{}", maker, model, serial, firmware); }

std::span<const Model> laser_models() { return laser_rows; }
std::span<const Model> generator_models() { return generator_rows; }
std::span<const Model> scope_models() { return scope_rows; }

}  // namespace etalon::sim
