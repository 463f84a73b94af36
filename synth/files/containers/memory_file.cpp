#include "synth/files/containers/memory_file.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace etalon {

MemoryFile::MemoryFile(std::string_view bytes) : descriptor_(memfd_create("trace", MFD_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a file in memory");
  }
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) {
      const int error = errno;
      close(descriptor_);
      throw std::system_error(error, std::generic_category(), "cannot fill a file in memory");
    }
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

MemoryFile::~MemoryFile() { close(descriptor_); }

std::string MemoryFile::path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

}  // namespace etalon
