#pragma once

#include <optional>
#include <string_view>

namespace etalon {

/// One line on standard error that rewrites itself and is erased at the end. Silent except on a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  /// With `share_done`, from 0 to 1, a bar stands before the text.
  void show(std::string_view text, std::optional<double> share_done = std::nullopt) const;
  void erase() const;

 private:
  bool on_terminal_;
};

}  // namespace etalon
