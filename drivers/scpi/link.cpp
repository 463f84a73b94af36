#include "drivers/scpi/link.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/text.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

constexpr std::string_view identity_query = "*IDN?";
constexpr std::string_view identity_fields = "maker, model, serial number and firmware";
constexpr std::string_view completion_query = "*OPC?";
constexpr Seconds least_patience{5};  // A DHO804 has been seen busy for over 3 s.
constexpr int looks_between_commands = 8;
constexpr int most_stale_replies = 4;
constexpr int most_stale_lines = 200'000;  // The rest of a deep record has a line feed in every 256 bytes.
constexpr int tries_to_greet = 3;
constexpr int tries_to_repeat = 3;     // One damaged reply spoils two comparisons.
constexpr int tries_of_new_query = 2;  // One lost message must not pass for a missing query.

bool is_number(std::string_view reply) { return parse_scpi_number(reply).has_value(); }

}  // namespace

ScpiLink::ScpiLink(Transport& transport, std::string_view role, const DriverOptions& options,
                   const Dialect& dialect)
    : transport_(&transport),
      role_(role),
      options_(options),
      dialect_(dialect),
      quiet_since_(options.clock.now()) {}

void ScpiLink::write(std::string_view message) {
  const Seconds pause_left = quiet_since_ + dialect_.pause - clock().now();
  if (pause_left > Seconds(0)) clock().sleep(pause_left);
  try {
    transport_->write(message, options_.timeout);
  } catch (const InstrumentError& error) {
    fail(error.fault(), fmt::format("could not be sent '{}': {}", message, error.what()));
  }
  quiet_since_ = clock().now();
}

void ScpiLink::send(std::string_view command) {
  write(command);
  if (dialect_.waits_for_completion) await_completion();
}

void ScpiLink::await_completion() {
  constexpr std::string_view loss = "only read-back shows that a command is done";
  if (await([&] { return ask_number_if_known(completion_query, loss).value_or(1) != 0; })) return;
  give_up(completion_query, fmt::format("keeps saying that it is busy, so {}", loss));
}

bool ScpiLink::await(const std::function<bool()>& ready, const std::stop_token& stop) const {
  return wait_patiently(std::max<Seconds>(options_.timeout, least_patience / clock().speed()), stop, ready);
}

std::string ScpiLink::receive(std::string_view query, std::chrono::milliseconds timeout) {
  try {
    std::string reply = transport_->read(timeout);
    quiet_since_ = clock().now();
    return reply;
  } catch (const InstrumentError& error) {
    fail(error.fault(), fmt::format("gave no whole reply to '{}': {}", query, error.what()));
  }
}

std::string ScpiLink::exchange(std::string_view query, std::chrono::milliseconds timeout) {
  write(query);
  return receive(query, timeout);
}

bool ScpiLink::is_stale(std::string_view query, std::string_view reply) const {
  return find_block(reply).has_value() ||
         (query != identity_query && options_.notes->is_identity(role_, reply));
}

std::string ScpiLink::ask(std::string_view query) {
  std::string reply = exchange(query, options_.timeout);
  for (int i = 0; i < most_stale_replies && is_stale(query, reply); ++i) {
    reply = receive(query, options_.timeout);
  }
  std::string_view text = trim_padding(reply);
  const std::string header = std::string(query.substr(0, query.find('?'))) + ' ';
  if (dialect_.may_attach_units && text.starts_with(header)) text.remove_prefix(header.size());
  return std::string(text);
}

std::optional<std::string> ScpiLink::ask_if_known(std::string_view query, const ReplyTest& valid,
                                                  std::string_view loss) {
  if (support(query) == Support::missing) return std::nullopt;
  if (support(query) == Support::present) {
    std::string reply = ask(query);
    if (!valid(reply)) reject_reply(query, reply, "the kind of answer that it gave before");
    return reply;
  }
  for (int i = 0; i < tries_of_new_query; ++i) {
    try {
      std::string reply = ask(query);
      if (valid(reply)) {
        options_.notes->learn(role_, query, Support::present);
        return reply;
      }
      resynchronise();
    } catch (const InstrumentError& error) {
      if (error.fault() != InstrumentFault::timeout) throw;
    }
    greet();  // Throws if it is the link that has failed.
  }
  give_up(query, fmt::format("does not answer '{}', so {}", query, loss));
  forget_errors();
  return std::nullopt;
}

std::optional<double> ScpiLink::ask_number_if_known(std::string_view query, std::string_view loss) {
  const auto reply =
      ask_if_known(query, [this](std::string_view text) { return parse_number(text).has_value(); }, loss);
  return reply ? parse_number(*reply) : std::nullopt;
}

Support ScpiLink::support(std::string_view query) const { return options_.notes->support(role_, query); }

void ScpiLink::give_up(std::string_view query, std::string_view why) const {
  options_.notes->learn(role_, query, Support::missing);
  warn(why);
}

void ScpiLink::warn(std::string_view what) const {
  options_.notes->warn(role_, fmt::format("the {} {}", role_, what));
}

std::string ScpiLink::ask_twice(std::string_view query) {
  std::string last = ask(query);
  for (int i = 0; i < tries_to_repeat; ++i) {
    std::string reply = ask(query);
    if (reply == last) return reply;
    last = std::move(reply);
  }
  reject_reply(query, last, "the same reply twice");
}

std::optional<double> ScpiLink::parse_number(std::string_view reply) const {
  return dialect_.may_attach_units ? parse_scpi_setting(reply) : parse_scpi_number(reply);
}

double ScpiLink::number_in(std::string_view query, std::string_view reply) {
  const auto number = parse_number(reply);
  if (!number) reject_reply(query, reply, "a number");
  return *number;
}

double ScpiLink::ask_number(std::string_view query) { return number_in(query, ask(query)); }

double ScpiLink::ask_number_twice(std::string_view query) { return number_in(query, ask_twice(query)); }

double ScpiLink::ask_reading(std::string_view query) {
  std::array readings{ask_number(query), ask_number(query), ask_number(query)};
  std::ranges::sort(readings);
  // SCPI writes "not a number" as 9.91E+37, and an overload as 9.9E+37.
  if (std::abs(readings[1]) > 9e37) reject_reply(query, format_scpi_number(readings[1]), "a measured value");
  return readings[1];
}

bool ScpiLink::ask_flag(std::string_view query) {
  const std::string reply = ask(query);
  const auto flag = parse_scpi_flag(reply);
  if (!flag) reject_reply(query, reply, "0 or 1");
  return *flag;
}

Identity ScpiLink::ask_identity() {
  const std::string reply = ask(identity_query);
  if (!looks_like_identity(reply)) reject_reply(identity_query, reply, identity_fields);
  return parse_identity(reply);
}

// Stale data may come before the answer or in its place. Reading on is tried first, since a new connection
// may bring the same again.
Identity ScpiLink::greet() {
  std::string stale;
  for (int i = 0; i < tries_to_greet; ++i) {
    try {
      write(identity_query);
      for (int line = 0; line < most_stale_lines; ++line) {
        std::string reply = receive(identity_query, options_.timeout);
        if (looks_like_identity(reply)) return options_.notes->meet(role_, parse_identity(reply));
        stale = std::move(reply);
      }
      break;
    } catch (const InstrumentError& error) {
      const bool after_stale_data = error.fault() == InstrumentFault::timeout && !stale.empty();
      const bool torn = error.fault() == InstrumentFault::bad_reply && i + 1 < tries_to_greet;
      if (!after_stale_data && !torn) throw;
    }
  }
  reject_reply(identity_query, stale, identity_fields);
}

std::string ScpiLink::ask_block(std::string_view query, std::size_t expected_bytes) {
  constexpr std::size_t bytes_per_timeout = 250'000;  // 50 kB/s at the default: slow scopes, small requests.
  const auto timeouts = static_cast<int>(1 + expected_bytes / bytes_per_timeout);
  std::string reply = exchange(query, options_.timeout * timeouts);
  if (!parse_scpi_block(reply)) reject_reply(query, reply, "a whole block of data");
  return reply;
}

std::optional<std::string> ScpiLink::ask_for_errors(std::string_view query, const ReplyTest& valid) {
  if (dialect_.may_lack_error_report) return ask_if_known(query, valid, "read-back is the only check");
  std::string reply = ask(query);
  if (!valid(reply)) reject_reply(query, reply, "a report of errors");
  return reply;
}

std::vector<QueuedError> ScpiLink::drain_queue() {
  constexpr std::size_t longest_queue = 100;
  const auto is_error = [](std::string_view reply) { return parse_scpi_error(reply).has_value(); };
  std::vector<QueuedError> errors;
  while (errors.size() < longest_queue) {
    const auto reply = ask_for_errors("SYST:ERR?", is_error);
    if (!reply || parse_scpi_error(*reply)->code == 0) return errors;
    errors.push_back(*parse_scpi_error(*reply));
  }
  fail(InstrumentFault::rejected, fmt::format("reports errors without end, such as {}; switch it off and on",
                                              quote_bytes(errors.back().text)));
}

std::vector<QueuedError> ScpiLink::take_errors() {
  const auto ask_register = [&](std::string_view query) {
    const auto reply = ask_for_errors(query, is_number);
    return reply ? static_cast<int>(std::clamp(*parse_scpi_number(*reply), 0.0, 255.0)) : 0;
  };
  constexpr int error_bits = 0x3C;  // Query, device, execution and command errors.
  std::vector<QueuedError> errors;
  switch (dialect_.errors) {
    case ErrorReport::queue:
      return drain_queue();
    case ErrorReport::event_status:
      if (const int status = ask_register("*ESR?"); (status & error_bits) != 0) {
        errors.push_back({status, ask_for_errors("ALLEV?", is_printable).value_or("")});
      }
      break;
    case ErrorReport::registers:
      if (const int code = ask_register("CMR?"); code != 0) errors.push_back({code, "command error"});
      if (const int code = ask_register("EXR?"); code != 0) errors.push_back({code, "execution error"});
      break;
    case ErrorReport::none:
      break;
  }
  return errors;
}

void ScpiLink::forget_errors() { take_errors(); }

std::vector<QueuedError> ScpiLink::attempt(std::string_view command) {
  send(command);
  return take_errors();
}

void ScpiLink::command(std::string_view command) {
  const std::vector<QueuedError> errors = attempt(command);
  if (!errors.empty()) report_errors(command, errors);
}

void ScpiLink::set(std::string_view header, std::string_view word) {
  const std::string message = fmt::format("{} {}", header, word);
  command(message);
  confirm_word(header, word, message);
}

double ScpiLink::set(std::string_view header, double value, double tolerance) {
  const std::string message = fmt::format("{} {}", header, format_scpi_number(value));
  command(message);
  return confirm_number(header, value, tolerance, message);
}

std::string ScpiLink::await_reply(std::string_view query, const ReplyTest& wanted, std::string_view command) {
  std::string reply;
  int looks = 0;
  std::ignore = await([&] {
    if (++looks % looks_between_commands == 0 && !command.empty()) send(command);
    reply = ask(query);
    return wanted(reply);
  });
  return reply;
}

void ScpiLink::confirm_word(std::string_view header, std::string_view word, std::string_view command) {
  const auto agrees = [word](std::string_view reply) { return is_scpi_word(reply, word); };
  const std::string reply = await_reply(fmt::format("{}?", header), agrees, command);
  if (!agrees(reply)) reject_setting(header, word, reply);
}

double ScpiLink::confirm_number(std::string_view header, double value, double tolerance,
                                std::string_view command) {
  const std::string query = fmt::format("{}?", header);
  const auto agrees = [&](std::string_view reply) {
    return std::abs(number_in(query, reply) - value) <= tolerance;
  };
  const std::string reply = await_reply(query, agrees, command);
  const double found = number_in(query, reply);
  if (!agrees(reply)) reject_setting(header, format_scpi_number(value), format_scpi_number(found));
  return found;
}

void ScpiLink::expect(std::string_view header, std::string_view word) { confirm_word(header, word, {}); }

double ScpiLink::expect(std::string_view header, double value, double tolerance) {
  return confirm_number(header, value, tolerance, {});
}

void ScpiLink::fail(InstrumentFault fault, std::string_view what) const {
  throw InstrumentError(fault, fmt::format("the {} {}", role_, what));
}

void ScpiLink::reject_reply(std::string_view query, std::string_view reply, std::string_view expected) {
  resynchronise();
  fail(InstrumentFault::bad_reply,
       fmt::format("answered '{}' with {} instead of {}; check its link, and that no other program is using "
                   "it. If this happens again, the driver may be at fault: run `etalon doctor --self-test`",
                   query, quote_bytes(reply), expected));
}

void ScpiLink::reject_setting(std::string_view setting, std::string_view wanted, std::string_view found) {
  resynchronise();
  fail(InstrumentFault::rejected, fmt::format("reads {} back as {} after it was set to {}; check that this "
                                              "model allows that value, and that nobody else is working it",
                                              setting, quote_bytes(found), wanted));
}

void ScpiLink::report_errors(std::string_view command, const std::vector<QueuedError>& errors) const {
  std::string list;
  for (const QueuedError& error : errors) {
    list += fmt::format("{}{} {}", list.empty() ? "" : ", ", error.code, quote_bytes(error.text));
  }
  fail(InstrumentFault::rejected,
       fmt::format("refused '{}' with error {}; check the value and the model's options against its manual",
                   command, list));
}

void ScpiLink::resynchronise() {
  try {
    transport_->clear(options_.timeout);
  } catch (const InstrumentError&) {
    return;  // A transport that has failed starts its next exchange clean, which is all that was wanted.
  }
}

}  // namespace etalon
