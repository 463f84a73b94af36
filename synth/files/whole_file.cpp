#include "synth/files/whole_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <system_error>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

void require_success(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

void write_and_sync(const std::filesystem::path& path, std::string_view bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "wbe"), std::fclose);
  require_success(file != nullptr);
  require_success(bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file.get()) == bytes.size());
  require_success(std::fflush(file.get()) == 0);
  require_success(fsync(fileno(file.get())) == 0 || errno == EINVAL);  // A pipe has nothing to sync.
}

void sync_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  require_success(descriptor >= 0);
  const int error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error != 0 && error != EINVAL) throw std::system_error(error, std::generic_category());
}

/// Whether another path would do. Anything else, such as a full or failing disk, is no mistake of the user's.
bool blames_the_path(std::error_code cause) {
  constexpr std::array causes{ENOENT, ENOTDIR,      EISDIR, EACCES, EPERM,
                              EROFS,  ENAMETOOLONG, ELOOP,  ENXIO,  EINVAL};
  return std::ranges::count(causes, cause.value()) > 0;
}

}  // namespace

void write_whole_file(const std::filesystem::path& path, std::string_view bytes) {
  std::filesystem::path partial;
  try {
    // A rename would replace a device or a pipe, where the user means to write through it.
    if (exists(path) && !is_regular_file(path)) {
      write_and_sync(path, bytes);
      return;
    }
    const std::filesystem::path target = weakly_canonical(absolute(path));
    partial = target.parent_path() / fmt::format(".etalon-{}.partial", gettid());
    write_and_sync(partial, bytes);
    rename(partial, target);
    sync_folder(target.parent_path());
  } catch (const std::system_error& error) {
    std::error_code ignored;
    remove(partial, ignored);
    const std::string failure = fmt::format("cannot write {}: {}", path.string(), error.code().message());
    if (blames_the_path(error.code())) {
      throw InputError(failure + "; check that its folder exists and is writable");
    }
    throw std::runtime_error(failure + "; check that its disk works and has room");
  }
}

}  // namespace etalon
