#include "drivers/transport/wire_log_format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace etalon {
namespace {

void append_escaped(std::string& line, std::string_view bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    const bool last_space = byte == ' ' && i + 1 == bytes.size();  // An editor or a mailer would drop it.
    if (byte >= ' ' && byte <= '~' && byte != '\\' && !last_space) {
      line += bytes[i];
    } else {
      line += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    }
  }
}

std::string without_escapes(std::string_view text) {
  std::string bytes;
  for (std::size_t mark = text.find('\\'); mark != std::string_view::npos; mark = text.find('\\')) {
    const std::string_view escape = text.substr(mark, 4);
    unsigned char byte = 0;
    if (escape.size() < 4 || escape[1] != 'x' ||
        std::from_chars(&escape[2], &escape[3] + 1, byte, 16).ptr != &escape[3] + 1) {
      throw std::invalid_argument("a backslash must begin \\xNN");
    }
    bytes.append(text.substr(0, mark)) += static_cast<char>(byte);
    text.remove_prefix(mark + 4);
  }
  return bytes.append(text);
}

std::string_view take_wire_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find(' '));
  line.remove_prefix(std::min(line.size(), word.size() + 1));
  return word;
}

}  // namespace

std::string format_wire_event(const WireEvent& event) {
  std::string line =
      fmt::format("{:.6f} {} {}", event.time_s, event.instrument, static_cast<char>(event.kind));
  if (event.kind == WireEvent::Kind::failed) {
    line += fmt::format(" {} {}", event.of_read ? "read" : "sent", fault_name(event.fault));
  }
  if (!event.text.empty()) line += ' ';
  append_escaped(line, event.text);
  return line;
}

WireEvent parse_wire_event(std::string_view line) {
  WireEvent event;
  const std::string time(take_wire_word(line));
  const char* const time_end = time.data() + time.size();
  const bool timed = !time.empty() && std::from_chars(time.data(), time_end, event.time_s).ptr == time_end;
  event.instrument = take_wire_word(line);
  const std::string_view mark = take_wire_word(line);
  if (!timed || mark.size() != 1 || mark.find_first_of("><-!") != 0) {
    throw std::invalid_argument("expected seconds, an instrument and one of > < - !");
  }
  event.kind = static_cast<WireEvent::Kind>(mark[0]);
  if (event.kind == WireEvent::Kind::failed) {
    const std::string_view step = take_wire_word(line);
    const std::optional<InstrumentFault> fault = fault_named(take_wire_word(line));
    if ((step != "read" && step != "sent") || !fault) {
      throw std::invalid_argument("expected read or sent after !, and then a fault such as timeout");
    }
    event.of_read = step == "read";
    event.fault = *fault;
  }
  event.text = without_escapes(line);
  return event;
}

}  // namespace etalon
