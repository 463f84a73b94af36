#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "synth/files/containers/stored_array.hpp"
#include "synth/files/containers/zip_archive.hpp"

// Files that hold named arrays or sheets. What each reader is given must outlive the arrays that it returns.
// All throw InputError.

namespace etalon {

/// MATLAB's formats 5 to 7. A field is "structure/field", and a cell or an element "name/1".
[[nodiscard]] std::vector<StoredArray> matlab_arrays(std::string_view bytes, ContainerBudget& budget);

/// Datasets and attributes of HDF5, which MATLAB's format 7.3 is too. Nothing outside the file is followed.
[[nodiscard]] std::vector<StoredArray> hdf5_arrays(std::string_view bytes, ContainerBudget& budget);

/// One array, or one for each field of a structured one.
[[nodiscard]] std::vector<StoredArray> npy_arrays(std::string_view bytes, ContainerBudget& budget);
[[nodiscard]] std::vector<StoredArray> npz_arrays(const ZipArchive& archive, ContainerBudget& budget);

/// The sheet of an .xlsx workbook that is named, or else the only one with a table of numbers, as text with a
/// line for each row and tabs between the cells.
[[nodiscard]] std::string sheet_as_text(const ZipArchive& archive, const std::string& sheet,
                                        ContainerBudget& budget);

}  // namespace etalon
