#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace etalon {

/// Where the bytes of an IEEE 488.2 definite-length block lie in a reply.
struct BlockExtent {
  std::size_t start = 0;
  std::size_t size = 0;

  [[nodiscard]] std::size_t end() const { return start + size; }
};

/// Reads the header of the block with which a reply begins, perhaps after a short label such as "DAT2,".
/// The block's bytes need not have come yet. Gives nothing for text, or while the header is incomplete.
[[nodiscard]] std::optional<BlockExtent> find_block(std::string_view reply);

}  // namespace etalon
