#include "drivers/transport/block_header.hpp"

#include <charconv>

namespace etalon {

std::optional<BlockExtent> find_block(std::string_view reply) {
  constexpr std::size_t longest_label = 32;
  const std::size_t mark = reply.substr(0, longest_label + 1).find_first_of("#\"\n");
  if (mark == std::string_view::npos || reply[mark] != '#' || mark + 1 == reply.size()) return std::nullopt;
  if (mark > 0 && reply[mark - 1] != ',' && reply[mark - 1] != ' ') return std::nullopt;
  if (reply[mark + 1] < '1' || reply[mark + 1] > '9') return std::nullopt;

  BlockExtent block{.start = mark + 2 + static_cast<std::size_t>(reply[mark + 1] - '0')};
  if (reply.size() < block.start) return std::nullopt;
  const char* const digits_end = reply.data() + block.start;
  if (std::from_chars(reply.data() + mark + 2, digits_end, block.size).ptr != digits_end) return std::nullopt;
  return block;
}

}  // namespace etalon
