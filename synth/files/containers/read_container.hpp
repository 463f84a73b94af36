#pragma once

#include <string_view>

#include "synth/files/byte_source.hpp"
#include "synth/files/read_trace.hpp"

namespace etalon {

/// The file begins as a MATLAB, HDF5 or NumPy file, or a workbook.
[[nodiscard]] bool is_container(std::string_view head);

/// Missing readings are still NaN. Throws InputError.
[[nodiscard]] Trace read_container(ByteSource& source, const ReadOptions& options);

}  // namespace etalon
