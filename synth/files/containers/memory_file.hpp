#pragma once

#include <string>
#include <string_view>

namespace etalon {

/// Bytes under a path, for a library that opens only files. It then sees exactly what was checked, even if
/// that came down a pipe.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes);
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile();

  [[nodiscard]] std::string path() const;

 private:
  int descriptor_;
};

}  // namespace etalon
