#include "synth/files/containers/stored_array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::size_t fewest_samples = 4;
/// Arrays this many times shorter than the longest are settings or results, not rival traces.
constexpr std::size_t minor_ratio = 50;
constexpr std::size_t longest_path = 200;

/// An array seen as columns of samples, which run along its longer side.
struct Columns {
  const StoredArray* array;
  std::size_t samples;
  std::size_t count;
  bool samples_run_fastest;

  [[nodiscard]] std::string_view path() const { return array->path; }
  [[nodiscard]] std::string_view leaf() const { return path().substr(path().rfind('/') + 1); }
  [[nodiscard]] std::string_view parent() const { return path().substr(0, path().size() - leaf().size()); }
  [[nodiscard]] Heading heading() const { return read_heading(leaf(), array->unit); }
  [[nodiscard]] bool is_axis() const { return count == 1 && heading().names_axis(); }
};

/// Some of a file's arrays, such as those that would make up one trace.
using ArraySet = std::vector<Columns>;

std::vector<std::size_t> long_sides(const StoredArray& array) {
  std::vector<std::size_t> sides = array.shape;
  std::erase(sides, 1);
  return sides;
}

/// Its samples run along its longer side, unless only the shorter has the length of an axis.
void turn_to_axis(Columns& matrix, const ArraySet& arrays) {
  const auto has_axis_of = [&](std::size_t samples) {
    return std::ranges::any_of(arrays, [&](const Columns& other) {
      return other.samples == samples && matrix.parent().starts_with(other.parent()) && other.is_axis();
    });
  };
  if (matrix.count < fewest_samples || !has_axis_of(matrix.count) || has_axis_of(matrix.samples)) return;
  std::swap(matrix.samples, matrix.count);
  matrix.samples_run_fastest = !matrix.samples_run_fastest;
}

ArraySet usable_arrays(std::span<const StoredArray> arrays) {
  ArraySet usable;
  for (const StoredArray& array : arrays) {
    std::vector<std::size_t> sides = long_sides(array);
    if (sides.size() == 1) sides.push_back(1);
    if (sides.size() != 2 || !array.read) continue;
    const auto [count, samples] = std::ranges::minmax(sides);
    if (count > 0 && samples >= fewest_samples) {
      usable.push_back({&array, samples, count, sides[1] > sides[0]});
    }
  }
  constexpr std::size_t most_axes = 100;  // Each matrix is compared with each.
  ArraySet axes;
  std::ranges::copy_if(usable, std::back_inserter(axes), &Columns::is_axis);
  axes.resize(std::min(axes.size(), most_axes));
  for (Columns& array : usable) turn_to_axis(array, axes);
  return usable;
}

/// An array of the trace's length that cannot be read may well be the signal, so the user is always told.
void note_unread_arrays(const ArraySet& chosen, std::span<const StoredArray> arrays, bool named,
                        const std::string& name, std::vector<std::string>& warnings) {
  const Columns& first = chosen.front();
  for (const StoredArray& array : arrays) {
    const bool unread = !array.read || long_sides(array).size() > 2;
    if (!unread || !array.path.starts_with(first.parent()) ||
        std::ranges::count(array.shape, first.samples) == 0) {
      continue;
    }
    const std::string problem = fmt::format(
        "'{}', which {}", printable(array.path),
        array.read ? "has more than two dimensions" : "is complex, sparse or of an unusual precision");
    if (chosen.size() == 1 && first.count == 1 && (first.is_axis() || !named)) {
      throw InputError(
          fmt::format("{}: beside '{}' there is only {}; save the power as a plain vector of real numbers",
                      name, printable(first.path()), problem));
    }
    warnings.push_back("left out " + problem);
    return;
  }
}

/// Arrays of one length in one group go together, unless they may each have an axis of their own.
std::vector<ArraySet> choices_among(const ArraySet& arrays) {
  std::map<std::pair<std::string_view, std::size_t>, ArraySet> groups;
  for (const Columns& array : arrays) groups[{array.parent(), array.samples}].push_back(array);
  std::vector<ArraySet> choices;
  for (const auto& [key, group] : groups) {
    std::map<AxisKind, int> axes;
    for (const Columns& array : group) {
      if (array.is_axis()) ++axes[array.heading().axis_kind().value_or(AxisKind::index)];
    }
    const auto matrices = std::ranges::count_if(group, [](const Columns& array) { return array.count > 1; });
    const bool rival_axes = std::ranges::any_of(axes, [](const auto& kind) { return kind.second > 1; });
    if (rival_axes || (axes.empty() && matrices > 1)) {
      for (const Columns& array : group) choices.push_back({array});
    } else {
      choices.push_back(group);
    }
  }
  const auto only_axes = [](const ArraySet& choice) {
    return std::ranges::all_of(choice, &Columns::is_axis);
  };
  if (!std::ranges::all_of(choices, only_axes)) std::erase_if(choices, only_axes);
  return choices;
}

[[noreturn]] void refuse_among(const std::vector<ArraySet>& choices, const std::string& dataset,
                               const std::string& name) {
  std::vector<std::pair<std::string, std::string>> described;
  for (const ArraySet& choice : choices) {
    std::vector<std::string_view> paths;
    std::ranges::transform(choice, std::back_inserter(paths), &Columns::path);
    described.emplace_back(fmt::format("{}", fmt::join(paths, ",")),
                           fmt::format("{} samples", choice.front().samples));
  }
  refuse_choice(name, dataset, described);
}

ArraySet only_choice(const ArraySet& arrays, const std::string& name, std::vector<std::string>& warnings) {
  const std::vector<ArraySet> choices = choices_among(arrays);
  const auto samples = [](const ArraySet& choice) { return choice.front().samples; };
  const ArraySet& longest = *std::ranges::max_element(choices, {}, samples);
  for (const ArraySet& other : choices) {
    if (&other == &longest) continue;
    if (minor_ratio * samples(other) > samples(longest)) refuse_among(choices, "", name);
    warnings.push_back(fmt::format("left out '{}', which has only {} values", printable(other.front().path()),
                                   samples(other)));
  }
  return longest;
}

/// By its path, or by the end of that, or all that lie in the group of that name.
ArraySet arrays_called(const ArraySet& arrays, std::string wanted) {
  ArraySet found;
  const auto gather = [&](const auto& matches) {
    if (found.empty()) std::ranges::copy_if(arrays, std::back_inserter(found), matches, &Columns::path);
  };
  for (int attempt = 0; attempt < 2; ++attempt) {
    gather([&](std::string_view path) { return path == wanted; });
    gather([&](std::string_view path) { return path.starts_with(wanted + "/"); });
    gather([&](std::string_view path) { return path.ends_with("/" + wanted); });
    std::ranges::replace(wanted, '.', '/');  // As MATLAB names a field.
    if (wanted.starts_with('/')) wanted.erase(0, 1);
    if (wanted.ends_with('/')) wanted.pop_back();
  }
  return found;
}

ArraySet named_choice(const ArraySet& arrays, const std::string& dataset, const std::string& name,
                      std::vector<std::string>& warnings) {
  std::vector<std::string_view> names = split_cells(dataset, ',');
  if (names.empty() || !arrays_called(arrays, dataset).empty()) names = {dataset};
  ArraySet chosen;
  for (const std::string_view wanted : names) {
    const ArraySet called = arrays_called(arrays, std::string(wanted));
    if (called.empty()) refuse_among(choices_among(arrays), std::string(wanted), name);
    std::ranges::copy(only_choice(called, name, warnings), std::back_inserter(chosen));
  }
  for (const Columns& array : chosen) {
    if (array.samples == chosen.front().samples) continue;
    throw InputError(fmt::format("{}: '{}' has {} samples but '{}' has {}; name arrays of one length", name,
                                 printable(chosen.front().path()), chosen.front().samples,
                                 printable(array.path()), array.samples));
  }
  return chosen;
}

/// An axis is often kept beside or above the arrays that share it.
void add_shared_axis(ArraySet& chosen, const ArraySet& arrays, const std::string& name) {
  if (std::ranges::any_of(chosen, &Columns::is_axis)) return;
  ArraySet nearest;
  for (const Columns& array : arrays) {
    if (!array.is_axis() || array.samples != chosen.front().samples) continue;
    if (!chosen.front().parent().starts_with(array.parent())) continue;
    if (!nearest.empty() && array.parent().size() > nearest.front().parent().size()) nearest.clear();
    if (nearest.empty() || array.parent() == nearest.front().parent()) nearest.push_back(array);
  }
  if (nearest.size() > 1) {
    throw InputError(fmt::format("{}: the axis may be '{}' or '{}'; name it too, as in --dataset '{},{}'",
                                 name, printable(nearest[0].path()), printable(nearest[1].path()),
                                 printable(nearest[0].path(), longest_path),
                                 printable(chosen.front().path(), longest_path)));
  }
  chosen.insert(chosen.begin(), nearest.begin(), nearest.end());
}

void add_columns(Table& table, const Columns& array, ContainerBudget& budget) {
  check_column_count(table.columns.size() + array.count, budget.name());
  budget.spend_values(static_cast<double>(array.samples) * static_cast<double>(array.count));
  const std::vector<double> values = array.array->read();
  if (values.size() != array.samples * array.count) {
    budget.refuse_damaged(fmt::format("'{}' does not fill its shape", printable(array.path())));
  }
  if (array.count == array.samples) {
    table.warnings.push_back(fmt::format(
        "'{}' is square, so its samples may run the other way; save one trace as a vector to be sure",
        printable(array.path())));
  }
  for (std::size_t k = 0; k < array.count; ++k) {
    TableColumn column{0, array.heading(), std::vector<double>(array.samples)};
    if (array.count > 1 && column.heading.axis_kind()) column.heading = {.name = column.heading.name};
    for (std::size_t i = 0; i < array.samples; ++i) {
      const double value = values[array.samples_run_fastest ? k * array.samples + i : i * array.count + k];
      column.values[i] = std::abs(value) < largest_reading ? value : NAN;
    }
    column.numbered = array.count > 1;
    table.columns.push_back(std::move(column));
  }
}

/// Arrays have no order as columns have. Of several named axes, the light's own leads and the others go last.
/// With no name for an axis, it is the one column that runs one way.
void put_axis_first(Table& table) {
  const auto runs_one_way = [](const TableColumn& column) {
    return std::ranges::is_sorted(column.values, std::less_equal{}) ||
           std::ranges::is_sorted(column.values, std::greater_equal{});
  };
  for (const AxisKind kind : {AxisKind::wavelength_m, AxisKind::frequency_hz, AxisKind::time_s}) {
    const auto axis = std::ranges::find_if(table.columns, [&](const TableColumn& column) {
      return column.heading.axis_kind() == kind && runs_one_way(column);
    });
    if (axis == table.columns.end()) continue;
    std::rotate(table.columns.begin(), axis, axis + 1);
    for (auto column = table.columns.end(); --column != table.columns.begin();) {
      if (column->heading.axis_kind()) std::rotate(column, column + 1, table.columns.end());
    }
    return;
  }
  const auto first = std::ranges::find_if(table.columns, runs_one_way);
  if (first != table.columns.end() && std::ranges::count_if(table.columns, runs_one_way) == 1) {
    std::rotate(table.columns.begin(), first, first + 1);
  }
}

/// Single numbers on, beside or above an array, such as "XInc" or "startWL".
TableSettings settings_near(const Columns& chosen, std::span<const StoredArray> arrays) {
  constexpr std::size_t most_settings = 1000;
  std::vector<std::string> lines;
  const std::string within = chosen.array->path + "/";
  for (const StoredArray& array : arrays) {
    const std::size_t leaf = array.path.rfind('/') + 1;
    if (!array.read || !long_sides(array).empty() || !within.starts_with(array.path.substr(0, leaf))) {
      continue;
    }
    if (lines.size() == most_settings) break;
    for (const double value : array.read()) {
      lines.push_back(fmt::format("{},{}", array.path.substr(leaf), value));
    }
  }
  return read_table_settings(lines);
}

}  // namespace

void refuse_choice(const std::string& name, const std::string& dataset,
                   std::span<const std::pair<std::string, std::string>> choices) {
  constexpr std::size_t most_shown = 20;
  constexpr std::size_t longest_choice = 1000;
  std::string list;
  for (const auto& [choice, holds] : choices.first(std::min(choices.size(), most_shown))) {
    list += fmt::format("{}'{}' ({})", list.empty() ? "" : ", ", printable(choice, longest_choice), holds);
  }
  if (choices.size() > most_shown) list += fmt::format(" and {} more", choices.size() - most_shown);
  throw InputError(
      fmt::format("{} {}; choose with --dataset from {}", name,
                  dataset.empty() ? "holds several traces" : "has no '" + printable(dataset) + "'", list));
}

Table table_from_arrays(std::span<const StoredArray> arrays, const std::string& dataset,
                        ContainerBudget& budget) {
  const std::string& name = budget.name();
  const ArraySet usable = usable_arrays(arrays);
  if (usable.empty()) {
    throw InputError(fmt::format(
        "{} has no vector or matrix of {} or more real numbers; "
        "save the axis and the power as plain arrays, not as a table, an object or complex numbers",
        name, fewest_samples));
  }
  Table table;
  ArraySet chosen = dataset.empty() ? only_choice(usable, name, table.warnings)
                                    : named_choice(usable, dataset, name, table.warnings);
  table.settings = settings_near(chosen.front(), arrays);
  add_shared_axis(chosen, usable, name);
  note_unread_arrays(chosen, arrays, !dataset.empty(), name, table.warnings);
  for (const Columns& array : chosen) add_columns(table, array, budget);
  put_axis_first(table);
  for (TableColumn& column : table.columns) column.position = table.width++;
  table.expects_axis = true;
  return table;
}

}  // namespace etalon
