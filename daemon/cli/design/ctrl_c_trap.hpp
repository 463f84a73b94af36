#pragma once

#include <atomic>
#include <csignal>

namespace etalon {

/// While one lives, Ctrl-C is only noted, for long work to look at now and then.
class CtrlCTrap {
 public:
  CtrlCTrap() : previous_(std::signal(SIGINT, [](int /*signal*/) { flag() = true; })) {}
  CtrlCTrap(const CtrlCTrap&) = delete;
  CtrlCTrap& operator=(const CtrlCTrap&) = delete;
  ~CtrlCTrap() { std::signal(SIGINT, previous_); }

  [[nodiscard]] static bool sprung() { return flag(); }

 private:
  static std::atomic<bool>& flag() {
    static constinit std::atomic<bool> pressed = false;
    return pressed;
  }

  void (*previous_)(int);
};

}  // namespace etalon
