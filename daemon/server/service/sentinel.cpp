#include "daemon/server/service/sentinel.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <functional>
#include <system_error>
#include <thread>
#include <utility>

#include "daemon/bench/laser_guard.hpp"
#include "daemon/server/jobs/actuator_note.hpp"
#include "drivers/connect/open_transport.hpp"

namespace etalon {
namespace {

using namespace std::chrono_literals;

constexpr const char* sentinel_name = "etalon-sentinel";  // 15 letters, the most that ps shows.
constexpr int most_missed_beats = 5;
// Before its first beat a daemon waits for the lock and for the laser's first answer, and serves no client.
constexpr int most_missed_beats_at_start = 60;
// For a daemon that is ending to let go of the laser's link. Only one stuck in the kernel takes longer.
constexpr auto longest_dying = 2s;
// Two attempts on a laser that is silent, which is the longest that a sentinel holds the lock.
constexpr auto longest_turn = 20s;
// For a command to switch on that was still on its way, on the dead daemon's connection.
constexpr auto late_command_wait = 100ms;
// A USB device that has dropped out is back in seconds. A sentinel must not linger for a bench that has gone.
constexpr auto longest_trying = 60s;

bool comes_true(const std::function<bool()>& condition, std::chrono::seconds within) {
  const auto give_up = std::chrono::steady_clock::now() + within;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > give_up) return false;
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

Descriptor open_laser_lock(const std::filesystem::path& path) {
  return Descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0640));
}

/// Takes the lock, unless another process has it. A lock that cannot be used holds nobody up.
bool take_laser_lock(const Descriptor& lock) {
  return flock(lock.get(), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

/// With `line` for its standard input, and every signal blocked that can be.
pid_t spawn_sentinel(int line, std::string resource, std::string lock_path) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, line, STDIN_FILENO);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

  std::string name = sentinel_name;
  std::string daemon = std::to_string(getpid());
  const std::array<char*, 5> arguments{name.data(), daemon.data(), resource.data(), lock_path.data(),
                                       nullptr};
  pid_t process = 0;
  const int error = posix_spawn(&process, "/proc/self/exe", &files, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0)
    throw std::system_error(error, std::generic_category(), "cannot start the laser's sentinel");
  return process;
}

/// Returns true once the daemon has closed the line, and false once it has been silent for too long. Beats
/// are counted, not timed, so a machine that was paused as a whole is not taken for a daemon that hangs.
bool wait_for_end_or_silence() {
  pollfd line{.fd = STDIN_FILENO, .events = POLLIN};
  for (int beats_left = most_missed_beats_at_start; beats_left > 0; --beats_left) {
    while (poll(&line, 1, std::chrono::milliseconds(Sentinel::beat_interval).count()) > 0) {
      std::array<char, 64> beats{};
      if (read(STDIN_FILENO, beats.data(), beats.size()) <= 0) return true;
      beats_left = most_missed_beats;
    }
  }
  return false;
}

LaserStatus switch_off_twice(const std::string& resource) {
  LaserGuard guard(open_transport(resource, FirstReply::urgent), {});
  if (LaserStatus first = guard.first_outcome(); first.state != LaserState::off) return first;
  std::this_thread::sleep_for(late_command_wait);
  return guard.switch_off();
}

/// To the daemon's log, unless that would block.
void tell_log(std::string_view text) {
  const std::string line = fmt::format("{}: {}\n", sentinel_name, text);
  pollfd log{.fd = STDERR_FILENO, .events = POLLOUT};
  if (poll(&log, 1, 0) > 0) std::ignore = write(STDERR_FILENO, line.data(), line.size());
}

/// Returns whether none is left on.
bool switch_off_actuators(const std::filesystem::path& data_dir, bool tells_failure) {
  if (!has_actuator_note(data_dir)) return true;
  const std::string outcome = switch_off_noted_actuators(data_dir);
  const bool are_off = !has_actuator_note(data_dir);
  if (are_off || tells_failure) tell_log(outcome);
  return are_off;
}

}  // namespace

// A daemon holds the lock for as long as it lives, and a sentinel for each attempt. So an old sentinel never
// switches off a new daemon's scan, and leaves only for a daemon of the same laser, which has its own.
Sentinel::Sentinel(std::string laser_resource, const std::filesystem::path& data_dir)
    : laser_resource_(std::move(laser_resource)),
      lock_path_(data_dir / fmt::format("laser-{:016x}.lock", std::hash<std::string>()(laser_resource_))),
      laser_lock_(open_laser_lock(lock_path_)) {
  std::ignore = std::signal(SIGCHLD, SIG_DFL);  // If ignored, the child's ID could pass to a stranger.
  start();
  comes_true([this] { return take_laser_lock(laser_lock_); }, longest_turn);
}

void Sentinel::start() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start the laser's sentinel");
  }
  line_ = Descriptor(ends[0]);
  const Descriptor far_end(ends[1]);
  process_ = spawn_sentinel(far_end.get(), laser_resource_, lock_path_);
}

bool Sentinel::send_beat() const { return send(line_.get(), "", 1, MSG_DONTWAIT | MSG_NOSIGNAL) == 1; }

bool Sentinel::beat() {
  if (send_beat()) return true;
  dismiss();
  start();
  std::ignore = send_beat();
  return false;
}

void Sentinel::dismiss() {
  if (!process_) return;
  kill(*process_, SIGKILL);
  while (waitpid(*process_, nullptr, 0) < 0 && errno == EINTR) continue;
  process_.reset();
}

bool is_sentinel(std::span<char* const> arguments) {
  return arguments.size() == 4 && arguments[0] == std::string_view(sentinel_name);
}

bool run_sentinel(std::span<char* const> arguments) {
  prctl(PR_SET_NAME, sentinel_name);
  const pid_t daemon = std::stoi(arguments[1]);
  const std::string laser_resource = arguments[2];
  const std::filesystem::path lock_path = arguments[3];  // In the data folder.
  const bool ended = wait_for_end_or_silence();
  // A daemon that hangs holds the laser's USB link, and could wake up and switch it on again.
  if (!ended && getppid() == daemon) kill(daemon, SIGKILL);
  const bool gone = comes_true([daemon] { return getppid() != daemon; }, longest_dying);
  const std::string_view event =
      ended ? "the daemon ended abruptly" : "the daemon stopped answering, and was killed";

  const auto give_up = std::chrono::steady_clock::now() + longest_trying;
  bool is_off = false;
  for (bool first = true; std::chrono::steady_clock::now() < give_up; first = false) {
    if (!first) std::this_thread::sleep_for(GuardOptions().retry_while_unknown);
    const Descriptor lock = open_laser_lock(lock_path);
    if (!take_laser_lock(lock) && gone) return true;
    if (!is_off) {
      const LaserStatus laser = switch_off_twice(laser_resource);
      is_off = laser.state == LaserState::off;
      if (is_off) tell_log(fmt::format("{}; the laser has confirmed that it is off", event));
      if (first && !is_off) tell_log(fmt::format("{}; {}", event, unknown_laser(laser).message));
    }
    if (switch_off_actuators(lock_path.parent_path(), first) && is_off) return true;
  }
  tell_log(is_off ? "giving up, and an actuator MAY BE ON: switch it off at its supply"
                  : "giving up, and the laser MAY BE ON: turn its key switch");
  return false;
}

}  // namespace etalon
