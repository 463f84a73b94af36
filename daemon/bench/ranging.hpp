#pragma once

#include <optional>

#include "daemon/scan/levels.hpp"
#include "drivers/scope/scope.hpp"

namespace etalon {

/// Finds, shot by shot, the most sensitive range of one channel in which nothing is clipped.
class Ranger {
 public:
  /// Sets the first window. Every later one also shows `keep_v`, if that is given.
  Ranger(Scope& scope, int channel, const Window& first, std::optional<double> keep_v = {});

  /// Judges a shot in the present window. Returns true if it chose another, which needs another shot.
  bool adjust(const Levels& levels);

  /// Forgets how often it has had to widen again, for a signal that really changes.
  void start_over() { narrowings_undone_ = 0; }

  [[nodiscard]] const Window& window() const { return window_; }

 private:
  bool widen(const Levels& levels);
  bool narrow(const Levels& levels);

  Scope* scope_;
  int channel_;
  std::optional<double> keep_v_;
  Window window_;
  bool narrowed_ = false;
  int narrowings_undone_ = 0;
};

}  // namespace etalon
