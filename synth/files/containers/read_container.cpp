#include "synth/files/containers/read_container.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "synth/files/containers/containers.hpp"
#include "synth/files/trace/table_axis.hpp"
#include "synth/files/trace/text_trace.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::string_view zip_signature = "PK\x03\x04";
constexpr std::string_view npy_signature = "\x93NUMPY";

bool is_matlab_5(std::string_view head) { return head.starts_with("MATLAB 5.0 MAT-file"); }

/// HDF5 may follow a block of its writer's own, as it does in MATLAB's format 7.3.
bool is_hdf5(std::string_view head) {
  for (std::size_t at = 0; at < head.size(); at = std::max<std::size_t>(2 * at, 512)) {
    if (head.substr(at).starts_with("\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

std::string whole_container(ByteSource& source) {
  std::string bytes;
  for (; !source.block().empty(); source.advance()) {
    if (std::max(source.size(), bytes.size()) > max_container_bytes) {
      throw InputError(
          fmt::format("{} is over the limit of {} GiB for its kind; save the trace by itself, or as CSV",
                      source.name(), max_container_bytes >> 30U));
    }
    bytes += source.block();
  }
  return bytes;
}

}  // namespace

bool is_container(std::string_view head) {
  return head.starts_with(zip_signature) || head.starts_with(npy_signature) || is_matlab_5(head) ||
         is_hdf5(head);
}

Trace read_container(ByteSource& source, const ReadOptions& options) {
  const std::string bytes = whole_container(source);
  ContainerBudget budget(source.name());
  const auto trace_of = [&](const std::vector<StoredArray>& arrays) {
    return trace_from_table(table_from_arrays(arrays, options.dataset, budget), source.name(),
                            options.axis_unit);
  };
  if (is_matlab_5(bytes)) return trace_of(matlab_arrays(bytes, budget));
  if (bytes.starts_with(npy_signature)) return trace_of(npy_arrays(bytes, budget));
  if (!bytes.starts_with(zip_signature)) return trace_of(hdf5_arrays(bytes, budget));

  const ZipArchive archive(bytes, budget);
  if (archive.has("xl/workbook.xml")) {
    const std::string text = sheet_as_text(archive, options.dataset, budget);
    ByteSource sheet(text, source.name());
    return read_text_trace(sheet, {.axis_unit = options.axis_unit, .decimal_mark = options.decimal_mark},
                           '\t');
  }
  if (std::ranges::none_of(archive.members(),
                           [](const std::string& member) { return member.ends_with(".npy"); })) {
    throw InputError(
        fmt::format("{} is a zip archive, but no .xlsx workbook or .npz file; "
                    "unpack it, or save the sheet as .xlsx or CSV",
                    source.name()));
  }
  return trace_of(npz_arrays(archive, budget));
}

}  // namespace etalon
