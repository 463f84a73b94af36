#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace etalon {

/// Cuts a stream of bytes into replies. A reply ends at a line feed, except within a block (`#`, a digit n,
/// n digits of byte count, the bytes), whose bytes are counted. Line endings between replies are dropped,
/// so the second line feed that Siglent sends after a block does no harm.
class ReplyFramer {
 public:
  static constexpr std::size_t max_text_bytes = std::size_t{1} << 20U;
  static constexpr std::size_t max_block_bytes = std::size_t{256} << 20U;

  void append(std::string_view bytes);

  /// The next reply without its line ending, once all of it has come. Throws InstrumentError (bad_reply)
  /// for one that is over the limits, or a block that no line ending follows; call clear() then.
  [[nodiscard]] std::optional<std::string> take();

  /// Whether any of a reply is held.
  [[nodiscard]] bool holds_reply() const;

  void clear();

 private:
  std::string cut_off(std::size_t size);

  std::string buffer_;
};

}  // namespace etalon
