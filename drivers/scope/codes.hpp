#pragma once

#include <cstddef>
#include <string_view>

#include "drivers/scope/record.hpp"

namespace etalon {

enum class CodeFormat {
  unsigned_byte,
  signed_byte,
  unsigned_word_lsb_first,
  signed_word_lsb_first,
  signed_word_msb_first
};

[[nodiscard]] std::size_t bytes_per_code(CodeFormat format);

/// A record with no codes yet, for volts = (code - reference_code) * volts_per_code + reference_v, where the
/// code is the scope's own.
[[nodiscard]] Record scaled_record(CodeFormat format, double volts_per_code, double reference_code,
                                   double reference_v);

/// Adds the codes of a block. A byte that is left over is ignored.
void append_codes(Record& record, CodeFormat format, std::string_view bytes);

}  // namespace etalon
