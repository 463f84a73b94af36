#include "daemon/protocol/unix_socket.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>
#include <chrono>
#include <system_error>
#include <thread>

#include "daemon/protocol/failure.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr mode_t owner_and_group = 0660;
/// The folder may be shared, and another program's lock on it must not keep the daemon from starting.
constexpr std::chrono::seconds longest_wait_for_folder{2};

sockaddr_un socket_address(const std::filesystem::path& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  const std::string& name = path.native();
  if (name.empty() || name.size() >= sizeof address.sun_path) {
    throw InputError(fmt::format("the socket's path '{}' has {} bytes; give one of 1 to {}", name,
                                 name.size(), sizeof address.sun_path - 1));
  }
  name.copy(&address.sun_path[0], name.size());
  return address;
}

Descriptor new_socket() { return Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)); }

// Keeps two daemons that start together from each taking the other's new socket for a stale one.
Descriptor take_turn_in(const std::filesystem::path& folder) {
  Descriptor lock(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  const auto give_up = std::chrono::steady_clock::now() + longest_wait_for_folder;
  while (flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK &&
         std::chrono::steady_clock::now() < give_up) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return lock;
}

void remove_stale_socket(const std::filesystem::path& path) {
  const std::filesystem::file_status found = symlink_status(path);
  if (!exists(found)) return;
  if (!is_socket(found)) {
    throw InputError(fmt::format("{} exists and is not a socket; give another --socket", path.string()));
  }
  if (connect_to_socket(path).is_open() || errno == EAGAIN) {
    throw std::runtime_error(
        fmt::format("another etalond is listening on {}; stop it, or give another --socket", path.string()));
  }
  require_call(errno == ECONNREFUSED || errno == ENOENT);
  remove(path);
}

ino_t inode_of(const std::filesystem::path& path) {
  struct stat status{};
  return lstat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

}  // namespace

Descriptor connect_to_socket(const std::filesystem::path& path) {
  const sockaddr_un address = socket_address(path);
  Descriptor link = new_socket();
  if (!link.is_open()) return link;
  if (connect(link.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return link;
  const int reason = errno;
  link = Descriptor();
  errno = reason;
  return link;
}

ListeningSocket::ListeningSocket(const std::filesystem::path& path) : path_(path), socket_(new_socket()) {
  const sockaddr_un address = socket_address(path);
  try {
    const std::filesystem::path folder = absolute(path).parent_path();
    create_directories(folder);
    const Descriptor turn = take_turn_in(folder);
    remove_stale_socket(path);
    // The file is born with the socket's mode less the umask, so it is never open to others.
    require_call(fchmod(socket_.get(), owner_and_group) == 0);
    require_call(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    require_call(listen(socket_.get(), SOMAXCONN) == 0);
    require_call(chmod(path.c_str(), owner_and_group) == 0);
    inode_ = inode_of(path);
  } catch (const std::system_error& error) {
    refuse_place(
        error.code(),
        fmt::format("cannot listen on {}: {}; give a --socket in a folder that this user may write to",
                    path.string(), error.code().message()));
  }
}

ListeningSocket::~ListeningSocket() {
  if (inode_of(path_) == inode_) unlink(path_.c_str());  // Unless someone has put another in its place.
}

}  // namespace etalon
