#include "drivers/scope/wave_descriptor.hpp"

#include <bit>
#include <cmath>
#include <cstdint>

namespace etalon {

// The addresses are those of table 1 in the SDS series' programming guide. Fields are little-endian.
std::optional<WaveDescriptor> parse_wave_descriptor(std::string_view block) {
  constexpr std::size_t descriptor_bytes = 346;
  if (block.size() < descriptor_bytes || !block.starts_with("WAVEDESC")) return std::nullopt;
  const auto whole = [block](std::size_t address, std::size_t bytes) {
    std::uint32_t value = 0;
    while (bytes-- > 0) value = value << 8U | static_cast<std::uint8_t>(block[address + bytes]);
    return value;
  };
  const auto real = [&](std::size_t address) -> double { return std::bit_cast<float>(whole(address, 4)); };

  const bool words = whole(32, 2) == 1;
  const bool msb_first = whole(34, 2) == 1;
  const std::uint32_t first_point = whole(132, 4);
  const std::uint32_t spacing = whole(136, 4);
  const double probe = real(328);
  // A scope of more than 8 bits counts in words, even where it sends only their upper bytes.
  const double codes_per_division = real(164) / (!words && real(164) > 0xFF ? 0x100 : 1);
  WaveDescriptor found{.channel = static_cast<int>(whole(344, 2)) + 1,
                       .points = whole(116, 4),
                       .volts_per_code = probe * real(156) / codes_per_division,
                       .offset_v = probe * real(160),
                       .interval_s = real(176)};
  if (words) found.format = msb_first ? CodeFormat::signed_word_msb_first : CodeFormat::signed_word_lsb_first;
  const bool sane = std::isfinite(found.volts_per_code + found.offset_v + found.interval_s) &&
                    found.volts_per_code > 0 && found.interval_s > 0 && found.points > 1;
  if (!sane || first_point != 0 || spacing > 1) return std::nullopt;
  return found;
}

}  // namespace etalon
