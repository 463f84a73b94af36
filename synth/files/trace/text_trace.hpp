#pragma once

#include "synth/files/byte_source.hpp"
#include "synth/files/read_trace.hpp"

namespace etalon {

/// Reads delimited text. Missing readings are still NaN, and over-range marks infinite. Throws InputError.
[[nodiscard]] Trace read_text_trace(ByteSource& source, const ReadOptions& options);

}  // namespace etalon
