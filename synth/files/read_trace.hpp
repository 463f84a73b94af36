#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "synth/measure/trace.hpp"

namespace etalon {

/// Well above the CSV file of a scope's whole memory, which for 24 million points is about 1 GB.
inline constexpr std::size_t max_trace_file_bytes = std::size_t{16} << 30U;

enum class DecimalMark { detect, point, comma };

/// What a file cannot say for itself.
struct ReadOptions {
  /// The first column is the axis, in this unit of time, wavelength or frequency, such as "nm". With "none"
  /// every column is a channel. Empty goes by the file.
  std::string axis_unit;
  DecimalMark decimal_mark = DecimalMark::detect;
  std::string encoding;  ///< Any name that iconv knows. Empty goes by the file.
  /// Which sheet of a workbook, or which array or group of a MATLAB, HDF5 or NumPy file. Several arrays are
  /// parted by commas. Empty will do where there is one trace.
  std::string dataset;
};

/// Reads delimited text, a scope's binary export, a workbook, or a MATLAB, HDF5 or NumPy file, knowing it by
/// its contents. A channel keeps the name that its heading has, and its values are brought to the unit
/// without a prefix. Throws InputError.
[[nodiscard]] Trace read_trace(const std::filesystem::path& path, const ReadOptions& options = {});

/// The channels of several files that share an axis, in order.
[[nodiscard]] Trace read_trace(std::span<const std::filesystem::path> paths, const ReadOptions& options = {});

/// The same for a file's bytes. Messages call it `name`.
[[nodiscard]] Trace parse_trace(std::string_view bytes, const std::string& name,
                                const ReadOptions& options = {});

}  // namespace etalon
