#pragma once

#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace etalon {

/// The bytes of a file, a pipe or a string, a block at a time, so that a long file is never held whole.
class ByteSource {
 public:
  static constexpr std::size_t block_bytes = std::size_t{1} << 20U;

  /// Throws InputError, here or later, for a file that cannot be read or is longer than `max_bytes`.
  ByteSource(const std::filesystem::path& path, std::size_t max_bytes);
  /// The bytes must outlive the object.
  ByteSource(std::string_view bytes, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The whole length, or 0 for a pipe.
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The current block, which is empty at the end.
  [[nodiscard]] std::string_view block() const { return block_; }
  void advance();
  /// Everything from the current block on.
  [[nodiscard]] std::string take_rest();

 private:
  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  std::size_t max_bytes_ = 0;
  std::size_t size_ = 0;
  std::size_t bytes_read_ = 0;
  std::string buffer_;
  std::string_view unread_;
  std::string_view block_;
};

}  // namespace etalon
