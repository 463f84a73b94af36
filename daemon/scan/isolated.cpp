#include "daemon/scan/isolated.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>

#include "daemon/scan/descriptor.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// What the child sends is followed by one of these. It leaves by _exit(0) only once it has sent all.
constexpr char result_mark = 'R';
constexpr char refusal_mark = 'E';

void lower_limit(decltype(RLIMIT_AS) resource, rlim_t value) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, value);
  setrlimit(resource, &limit);
}

void confine(const IsolationLimits& limits) {
  // A crash here is an answer. It needs no handler, no message from the C library and no core dump.
  for (const int signal : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL})
    std::ignore = std::signal(signal, SIG_DFL);
  if (const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC); nowhere >= 0) dup2(nowhere, STDERR_FILENO);
  if (rlim_t pages = 0; std::ifstream("/proc/self/statm") >> pages) {
    lower_limit(RLIMIT_AS, pages * static_cast<rlim_t>(getpagesize()) + limits.memory_bytes);
  }
  lower_limit(RLIMIT_CPU, static_cast<rlim_t>(limits.processor_time.count()));
  prctl(PR_SET_DUMPABLE, 0);
}

[[noreturn]] void work_and_leave(const std::function<std::string()>& work, const Descriptor& pipe) {
  const auto leave = [&pipe](std::string_view bytes, char mark) {
    _exit(pipe.write_all(bytes) && pipe.write_all({&mark, 1}) ? 0 : 1);
  };
  try {
    leave(work(), result_mark);
  } catch (const InputError& error) {
    leave(error.what(), refusal_mark);
  } catch (...) {
    _exit(1);  // It must not unwind into the parent's code.
  }
  _exit(1);
}

std::string read_all(int descriptor) {
  std::string bytes;
  std::array<char, 65'536> buffer{};
  while (true) {
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count == 0 || (count < 0 && errno != EINTR)) return bytes;
    if (count > 0) bytes.append(buffer.data(), static_cast<std::size_t>(count));
  }
}

}  // namespace

std::optional<std::string> run_isolated(const std::function<std::string()>& work,
                                        const IsolationLimits& limits) {
  std::array<int, 2> ends{-1, -1};
  const bool piped = pipe2(ends.data(), O_CLOEXEC) == 0;
  Descriptor from_child(ends[0]);
  Descriptor to_parent(ends[1]);
  const pid_t child = piped ? fork() : -1;
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process to read it");
  if (child == 0) {
    from_child = Descriptor();
    confine(limits);
    work_and_leave(work, to_parent);
  }
  to_parent = Descriptor();
  std::string bytes = read_all(from_child.get());
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0 || bytes.empty()) return std::nullopt;
  const char mark = bytes.back();
  bytes.pop_back();
  if (mark == refusal_mark) throw InputError(bytes);
  return bytes;
}

}  // namespace etalon
