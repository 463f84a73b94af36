#pragma once

#include <cstddef>
#include <deque>
#include <iosfwd>
#include <string>
#include <string_view>

#include "drivers/transport/transport.hpp"
#include "drivers/transport/wire_log_format.hpp"

namespace etalon {

/// Plays one instrument's part in a wire log, failures included, without waiting. A driver that departs from
/// the log gets a std::logic_error that names the line.
class WireReplay final : public Transport {
 public:
  /// Throws std::invalid_argument for a line that cannot be read, or if the instrument has none.
  WireReplay(std::istream& log, std::string_view instrument);

  void write(std::string_view message, std::chrono::milliseconds timeout) override;
  [[nodiscard]] std::string read(std::chrono::milliseconds timeout) override;
  void clear(std::chrono::milliseconds timeout) override;

  [[nodiscard]] bool finished() const { return lines_.empty(); }

 private:
  struct Line {
    std::size_t number;
    WireEvent event;
  };

  std::string take(WireEvent::Kind kind, std::string_view message, std::string_view deed);
  void fail_if_logged(bool of_read);

  std::deque<Line> lines_;
};

}  // namespace etalon
