#include "drivers/usb/usb_quirks.hpp"

#include <algorithm>
#include <array>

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
  UsbQuirks quirks;
};

// The first row that matches counts.
constexpr std::array quirk_rows{
    // Thorlabs CLD101x: the ID changes when firmware updates are enabled in its menu.
    QuirkRow{thorlabs_id, 0x804F, {.other_product_id = 0x8047}},
    QuirkRow{thorlabs_id, 0x8047, {.other_product_id = 0x804F}},
    // Rigol DS1000Z: firmware of 2015 declares at most 500 bytes (python-usbtmc, pull request 18).
    QuirkRow{rigol_id, 0x04CE, {.block_outruns_count = true}},
    // Siglent SDG1000X: miscounts text (pyvisa-py 449) and can freeze on set-up calls (pyvisa-py 333).
    QuirkRow{siglent_id,
             0x1103,
             {.text_outruns_count = true,
              .remote_enable = false,
              .clear_on_opening = false,
              .failures_before_reset = std::nullopt}},
    // Siglent SDS1104X-E: hangs after one record unless asked for 48 bytes at a time (scopehal 652).
    QuirkRow{siglent_id,
             0xEE38,
             {.request_bytes = 48,
              .time_per_transfer = std::chrono::milliseconds(5),
              .text_outruns_count = true,
              .remote_enable = false,
              .failures_before_reset = 2}},
    // Other Siglents. Scopes and generators share IDs, so none is reset on opening, as libsigrok does it, but
    // they are reset sooner than others. They advertise remote control without having it.
    QuirkRow{siglent_id,
             std::nullopt,
             {.text_outruns_count = true, .remote_enable = false, .failures_before_reset = 2}},
    QuirkRow{siglent_second_id,
             std::nullopt,
             {.text_outruns_count = true, .remote_enable = false, .failures_before_reset = 2}},
};

}  // namespace

UsbQuirks usb_quirks(std::uint16_t vendor_id, std::uint16_t product_id) {
  for (const QuirkRow& row : quirk_rows) {
    if (row.vendor_id == vendor_id && row.product_id.value_or(product_id) == product_id) return row.quirks;
  }
  return {};
}

bool is_instrument_maker(std::uint16_t vendor_id) {
  constexpr std::array makers{agilent_id,        keysight_id,  rigol_id,   siglent_id,
                              siglent_second_id, tektronix_id, thorlabs_id};
  return std::ranges::find(makers, vendor_id) != makers.end();
}

}  // namespace etalon
