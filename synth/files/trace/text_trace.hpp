#pragma once

#include <optional>

#include "synth/files/byte_source.hpp"
#include "synth/files/read_trace.hpp"

namespace etalon {

/// Reads delimited text. Missing readings are still NaN, and over-range marks infinite. The separator is
/// found from the rows, unless it is given. Throws InputError.
[[nodiscard]] Trace read_text_trace(ByteSource& source, const ReadOptions& options,
                                    std::optional<char> separator = {});

}  // namespace etalon
