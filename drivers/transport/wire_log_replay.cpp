#include "drivers/transport/wire_log_replay.hpp"

#include <fmt/core.h>

#include <istream>
#include <stdexcept>
#include <utility>

namespace etalon {

WireReplay::WireReplay(std::istream& log, std::string_view instrument) {
  std::string line;
  for (std::size_t number = 1; std::getline(log, line); ++number) {
    if (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
    line.erase(line.find_last_not_of(" \t\r") + 1);
    if (line.empty() || line.starts_with('#')) continue;
    try {
      WireEvent event = parse_wire_event(line);
      if (event.instrument == instrument) lines_.push_back({number, std::move(event)});
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("wire log, line {}: {}", number, error.what()));
    }
  }
  if (lines_.empty()) throw std::invalid_argument(fmt::format("the wire log has no line for {}", instrument));
}

void WireReplay::write(std::string_view message, std::chrono::milliseconds /*timeout*/) {
  take(WireEvent::Kind::sent, message, fmt::format("sent {}", message));
  fail_if_logged(false);
}

std::string WireReplay::read(std::chrono::milliseconds /*timeout*/) {
  fail_if_logged(true);
  return take(WireEvent::Kind::received, "", "read");
}

void WireReplay::clear(std::chrono::milliseconds /*timeout*/) {
  take(WireEvent::Kind::cleared, "", "cleared");
  fail_if_logged(false);
}

std::string WireReplay::take(WireEvent::Kind kind, std::string_view message, std::string_view deed) {
  if (lines_.empty()) {
    throw std::logic_error(fmt::format("the driver {} after the end of the wire log", deed));
  }
  auto& [number, event] = lines_.front();
  if (event.kind != kind || (kind == WireEvent::Kind::sent && event.text != message)) {
    throw std::logic_error(fmt::format("the driver {}, but line {} of the wire log is: {:.200}", deed, number,
                                       format_wire_event(event)));
  }
  std::string text = std::move(event.text);
  lines_.pop_front();
  return text;
}

void WireReplay::fail_if_logged(bool of_read) {
  if (lines_.empty()) return;
  const WireEvent& next = lines_.front().event;
  if (next.kind != WireEvent::Kind::failed || next.of_read != of_read) return;
  const WireEvent failure = next;
  lines_.pop_front();
  throw InstrumentError(failure.fault, failure.text);
}

}  // namespace etalon
