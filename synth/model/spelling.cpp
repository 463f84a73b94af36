#include "synth/model/spelling.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace etalon {
namespace {

/// The Damerau-Levenshtein distance: letters added, dropped, replaced or swapped with a neighbour.
std::size_t edit_distance(std::string_view typed, std::string_view known) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(typed[i])) == known[j];
  };
  std::vector<std::size_t> row(known.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 0; i < typed.size(); ++i) {
    const std::vector<std::size_t> two_above = above;
    above = row;
    row[0] = i + 1;
    for (std::size_t j = 0; j < known.size(); ++j) {
      row[j + 1] = std::min({above[j] + (same(i, j) ? 0 : 1), above[j + 1] + 1, row[j] + 1});
      if (i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j)) {
        row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string_view> nearest_word(std::string_view typed,
                                             std::span<const std::string_view> known) {
  if (known.empty()) return std::nullopt;
  const std::string_view nearest =
      std::ranges::min(known, {}, [typed](std::string_view word) { return edit_distance(typed, word); });
  if (2 * edit_distance(typed, nearest) > std::max(typed.size(), nearest.size())) return std::nullopt;
  return nearest;
}

}  // namespace etalon
