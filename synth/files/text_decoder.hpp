#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace etalon {

/// Turns text into UTF-8 without a byte-order mark, a block at a time. Bytes that mean nothing in the
/// encoding become U+FFFD.
class TextDecoder {
 public:
  /// A byte-order mark in `head` decides; then `encoding`, if given; then UTF-16 or UTF-8 if `head` reads as
  /// one; and else Windows-1252. Throws InputError for an encoding that iconv does not know.
  explicit TextDecoder(std::string_view head, const std::string& encoding = "");

  /// The file is in some code page, and nothing says which.
  [[nodiscard]] bool guessed() const { return guessed_; }

  /// Give the blocks in order, from the start of the file.
  void append(std::string_view block, std::string& text);

 private:
  std::shared_ptr<void> converter_;  // Null for UTF-8.
  std::size_t mark_bytes_ = 0;
  std::size_t unit_bytes_ = 1;
  std::string unfinished_;  // A character that the end of a block has cut.
  bool guessed_ = false;
};

/// Users' text, fit for a terminal or a message: valid UTF-8 with no control characters, cut short with "..."
/// after `max_bytes`.
[[nodiscard]] std::string printable(std::string_view text, std::size_t max_bytes = 60);

}  // namespace etalon
