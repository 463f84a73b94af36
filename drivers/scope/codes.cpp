#include "drivers/scope/codes.hpp"

#include <span>

namespace etalon {
namespace {

/// What is added to the scope's own codes so that they start at 0.
unsigned code_shift(CodeFormat format) {
  if (format == CodeFormat::signed_byte) return 0x80;
  const bool signed_word =
      format == CodeFormat::signed_word_lsb_first || format == CodeFormat::signed_word_msb_first;
  return signed_word ? 0x8000 : 0;
}

}  // namespace

std::size_t bytes_per_code(CodeFormat format) {
  return format == CodeFormat::unsigned_byte || format == CodeFormat::signed_byte ? 1 : 2;
}

Record scaled_record(CodeFormat format, double volts_per_code, double reference_code, double reference_v) {
  // Makers differ on whether the outermost 8-bit level is ever given, so the next one counts as clipped too.
  const bool words = bytes_per_code(format) == 2;
  return {.volts_per_code = volts_per_code,
          .volts_at_code_zero = reference_v - (reference_code + code_shift(format)) * volts_per_code,
          .clip_low_code = static_cast<std::uint16_t>(words ? 0x0100 : 0x01),
          .clip_high_code = static_cast<std::uint16_t>(words ? 0xFE00 : 0xFE)};
}

void append_codes(Record& record, CodeFormat format, std::string_view bytes) {
  if (format == CodeFormat::unsigned_byte) {  // The deepest records come so, and are written only once.
    const auto* const first = reinterpret_cast<const std::uint8_t*>(bytes.data());
    record.codes.insert(record.codes.end(), first, first + bytes.size());
    return;
  }
  const std::size_t start = record.codes.size();
  record.codes.resize(start + bytes.size() / bytes_per_code(format));
  const std::span codes = std::span(record.codes).subspan(start);
  const unsigned shift = code_shift(format);
  const auto byte = [&](std::size_t i) -> unsigned { return static_cast<unsigned char>(bytes[i]); };
  if (bytes_per_code(format) == 1) {
    for (std::size_t i = 0; i < codes.size(); ++i) codes[i] = static_cast<std::uint16_t>(byte(i) ^ shift);
    return;
  }
  const std::size_t high = format == CodeFormat::signed_word_msb_first ? 0 : 1;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    codes[i] = static_cast<std::uint16_t>((byte(2 * i + high) << 8U | byte(2 * i + 1 - high)) ^ shift);
  }
}

}  // namespace etalon
