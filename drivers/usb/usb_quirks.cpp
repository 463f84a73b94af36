#include "drivers/usb/usb_quirks.hpp"

#include <algorithm>
#include <array>

#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

constexpr std::uint16_t agilent_id = 0x0957;
constexpr std::uint16_t keysight_id = 0x2A8D;
constexpr std::uint16_t rigol_id = 0x1AB1;
constexpr std::uint16_t siglent_id = 0xF4EC;
constexpr std::uint16_t siglent_second_id = 0xF4ED;
constexpr std::uint16_t tektronix_id = 0x0699;
constexpr std::uint16_t thorlabs_id = 0x1313;

struct QuirkRow {
  std::uint16_t vendor_id;
  std::optional<std::uint16_t> product_id;  // Any, where there is none.
  std::string_view serial_start;
  UsbQuirks quirks;
};

// Siglents miscount text (pyvisa-py 449), and advertise remote control without having it. Their generators
// can freeze on a reset (pyvisa-py 333), while their scopes may need one (libsigrok 7a970e31).
constexpr UsbQuirks any_siglent{
    .text_outruns_count = true, .remote_enable = false, .failures_before_reset = std::nullopt};
constexpr UsbQuirks siglent_scope{
    .text_outruns_count = true, .remote_enable = false, .failures_before_reset = 2};
// It hangs after one record unless asked for 48 bytes at a time (scopehal 652).
constexpr UsbQuirks siglent_of_short_reads{.request_bytes = 48,
                                           .time_per_transfer = std::chrono::milliseconds(5),
                                           .text_outruns_count = true,
                                           .remote_enable = false,
                                           .failures_before_reset = 2};

// The first row that matches counts.
constexpr std::array quirk_rows{
    // Thorlabs CLD101x: the ID changes when firmware updates are enabled in its menu.
    QuirkRow{thorlabs_id, 0x804F, "", {.other_product_id = 0x8047}},
    QuirkRow{thorlabs_id, 0x8047, "", {.other_product_id = 0x804F}},
    // Rigols of several IDs declare 500 bytes and send more (python-usbtmc 18; a DS1202Z-E in signal-drift),
    // and libsigrok sends several of them no remote control.
    QuirkRow{rigol_id, std::nullopt, "", {.block_outruns_count = true, .remote_enable = false}},
    // Some SDG1000X have the ID of the SDS1104X-E. An owner reports the same limit of an SDS1104X-U.
    QuirkRow{siglent_id, 0xEE38, "SDS", siglent_of_short_reads},
    QuirkRow{siglent_id, 0x1012, "SDS", siglent_of_short_reads},
    QuirkRow{siglent_id, std::nullopt, "SDS", siglent_scope},
    QuirkRow{siglent_second_id, std::nullopt, "SDS", siglent_scope},
    QuirkRow{siglent_id, std::nullopt, "", any_siglent},
    QuirkRow{siglent_second_id, std::nullopt, "", any_siglent},
};

}  // namespace

UsbQuirks usb_quirks(const UsbResource& device) {
  const std::string serial = ascii_upper(device.serial);
  const auto* const row = std::ranges::find_if(quirk_rows, [&](const QuirkRow& each) {
    return each.vendor_id == device.vendor_id &&
           each.product_id.value_or(device.product_id) == device.product_id &&
           serial.starts_with(each.serial_start);
  });
  return row == quirk_rows.end() ? UsbQuirks() : row->quirks;
}

bool is_instrument_maker(std::uint16_t vendor_id) {
  constexpr std::array makers{agilent_id,        keysight_id,  rigol_id,   siglent_id,
                              siglent_second_id, tektronix_id, thorlabs_id};
  return std::ranges::find(makers, vendor_id) != makers.end();
}

}  // namespace etalon
