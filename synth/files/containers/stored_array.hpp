#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "synth/files/containers/limits.hpp"
#include "synth/files/trace/table.hpp"

namespace etalon {

/// An array of numbers in a file. Its values are read only if it is chosen.
struct StoredArray {
  std::string path;                ///< Such as "scandata/power".
  std::vector<std::size_t> shape;  ///< The last dimension runs fastest. Empty for one number.
  std::string unit;
  std::function<std::vector<double>()> read;  ///< Empty for numbers that are not read, such as complex ones.
};

/// Chooses the arrays that make up a trace, and lays them out as a table. `dataset` is that of ReadOptions.
/// Throws InputError, listing the choices, unless it is plain to see which are meant.
[[nodiscard]] Table table_from_arrays(std::span<const StoredArray> arrays, const std::string& dataset,
                                      ContainerBudget& budget);

/// Throws the InputError that asks for --dataset, or says that it names nothing. Each choice is its name,
/// then what it holds.
[[noreturn]] void refuse_choice(const std::string& name, const std::string& dataset,
                                std::span<const std::pair<std::string, std::string>> choices);

}  // namespace etalon
