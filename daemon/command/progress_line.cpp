#include "daemon/command/progress_line.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>

namespace etalon {

ProgressLine::ProgressLine() : on_terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressLine::~ProgressLine() { erase(); }

void ProgressLine::show(std::string_view text, std::optional<double> share_done) const {
  if (!on_terminal_) return;
  std::string bar;
  if (share_done) {
    constexpr int width = 24;
    const double share = *share_done > 0 ? std::min(*share_done, 1.0) : 0;
    bar = fmt::format("[{:{}}] {:3.0f} % ", std::string(static_cast<std::size_t>(share * width), '#'), width,
                      100 * share);
  }
  // Wrapping is off while we write, since a wrapped line could not be rewritten.
  fmt::print(stderr, "\r\x1b[K\x1b[?7l{}{}\x1b[?7h", bar, text);
}

void ProgressLine::erase() const {
  if (on_terminal_) std::fputs("\r\x1b[K", stderr);
}

}  // namespace etalon
