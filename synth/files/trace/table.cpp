#include "synth/files/trace/table.hpp"

#include <fmt/core.h>

#include "synth/model/input_error.hpp"

namespace etalon {

void check_column_count(std::size_t columns, const std::string& name) {
  constexpr std::size_t most_columns = 4096;
  if (columns <= most_columns) return;
  throw InputError(fmt::format("{} has {} columns, over the limit of {}; give one row for each sample", name,
                               columns, most_columns));
}

}  // namespace etalon
