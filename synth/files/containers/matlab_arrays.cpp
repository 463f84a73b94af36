#include <matio.h>

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>

#include "synth/files/containers/containers.hpp"
#include "synth/files/containers/matlab_check.hpp"
#include "synth/files/containers/memory_file.hpp"

namespace etalon {
namespace {

using MatVariable = std::shared_ptr<matvar_t>;

template <typename Number>
std::vector<double> mat_values(const matvar_t& array) {
  const std::span numbers(static_cast<const Number*>(array.data), array.nbytes / sizeof(Number));
  return {numbers.begin(), numbers.end()};
}

/// Null for a class that is not of numbers.
auto mat_reader(matio_classes kind) -> std::vector<double> (*)(const matvar_t&) {
  switch (kind) {
    case MAT_C_DOUBLE:
      return mat_values<double>;
    case MAT_C_SINGLE:
      return mat_values<float>;
    case MAT_C_INT8:
      return mat_values<std::int8_t>;
    case MAT_C_UINT8:
      return mat_values<std::uint8_t>;
    case MAT_C_INT16:
      return mat_values<std::int16_t>;
    case MAT_C_UINT16:
      return mat_values<std::uint16_t>;
    case MAT_C_INT32:
      return mat_values<std::int32_t>;
    case MAT_C_UINT32:
      return mat_values<std::uint32_t>;
    case MAT_C_INT64:
      return mat_values<std::int64_t>;
    case MAT_C_UINT64:
      return mat_values<std::uint64_t>;
    default:
      return nullptr;
  }
}

/// It recurses no deeper than checked_matlab_file allows.
void gather_mat_arrays(const MatVariable& owner, matvar_t* part, const std::string& path,
                       std::vector<StoredArray>& arrays) {
  if (part == nullptr || part->data == nullptr || part->dims == nullptr) return;
  if (const auto reader = mat_reader(part->class_type);
      reader != nullptr || part->class_type == MAT_C_SPARSE) {
    if (part->isLogical != 0) return;
    const std::span sides(part->dims, static_cast<std::size_t>(part->rank));  // Here the first runs fastest.
    arrays.push_back({path, {sides.rbegin(), sides.rend()}});
    if (reader != nullptr && part->isComplex == 0) {
      arrays.back().read = [owner, part, reader] { return reader(*part); };
    }
    return;
  }
  if (part->class_type != MAT_C_STRUCT && part->class_type != MAT_C_CELL) return;
  const bool is_cell = part->class_type == MAT_C_CELL;
  const std::span members(static_cast<matvar_t**>(part->data), part->nbytes / sizeof(matvar_t*));
  const std::size_t fields = is_cell ? 1 : Mat_VarGetNumberOfFields(part);
  char* const* const names = is_cell ? nullptr : Mat_VarGetStructFieldnames(part);
  for (std::size_t i = 0; fields > 0 && i < members.size(); ++i) {
    std::string place = path;
    if (is_cell || members.size() > fields) place += "/" + std::to_string(i / fields + 1);
    if (names != nullptr && names[i % fields] != nullptr) place += std::string("/") + names[i % fields];
    gather_mat_arrays(owner, members[i], place, arrays);
  }
}

}  // namespace

std::vector<StoredArray> matlab_arrays(std::string_view bytes, ContainerBudget& budget) {
  const MemoryFile checked(checked_matlab_file(bytes, budget));
  static std::once_flag quiet;
  std::call_once(quiet, [] { Mat_LogInitFunc("etalon", [](int /*level*/, char* /*message*/) {}); });
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(checked.path().c_str(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) budget.refuse_damaged("it does not open as a MATLAB file");
  std::vector<StoredArray> arrays;
  while (matvar_t* const next = Mat_VarReadNext(file.get())) {
    const MatVariable variable(next, Mat_VarFree);
    // MATLAB keeps its objects' contents in an array with no name.
    if (next->name != nullptr && *next->name != '\0') gather_mat_arrays(variable, next, next->name, arrays);
  }
  return arrays;
}

}  // namespace etalon
