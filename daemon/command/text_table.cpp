#include "daemon/command/text_table.hpp"

#include <algorithm>

namespace etalon {
namespace {

std::size_t printed_width(const std::string& utf8) {
  const auto starts_character = [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; };
  return static_cast<std::size_t>(std::ranges::count_if(utf8, starts_character));
}

}  // namespace

std::string format_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], printed_width(row[i]));
  }
  std::string table;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      table.append(widths[i] - printed_width(row[i]) + (i == 0 ? 0 : 2), ' ').append(row[i]);
    }
    table.erase(table.find_last_not_of(' ') + 1).push_back('\n');
  }
  return table;
}

}  // namespace etalon
