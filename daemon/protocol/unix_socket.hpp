#pragma once

#include <sys/types.h>

#include <filesystem>

#include "daemon/scan/descriptor.hpp"

namespace etalon {

/// A stream socket that is connected to `path` and does not block, or else none, with errno set. It is EAGAIN
/// where something listens but has stopped accepting. Throws InputError for a path that is too long.
[[nodiscard]] Descriptor connect_to_socket(const std::filesystem::path& path);

/// A listening socket that admits only its owner and group. Its file is removed with it.
class ListeningSocket {
 public:
  /// Takes over a socket on which nothing listens. Throws std::runtime_error where something does, and
  /// InputError where the path is anything else or cannot be used.
  explicit ListeningSocket(const std::filesystem::path& path);
  ListeningSocket(const ListeningSocket&) = delete;
  ListeningSocket& operator=(const ListeningSocket&) = delete;
  ~ListeningSocket();

  [[nodiscard]] int descriptor() const { return socket_.get(); }

 private:
  std::filesystem::path path_;
  Descriptor socket_;
  ino_t inode_ = 0;
};

}  // namespace etalon
