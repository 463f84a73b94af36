#include "drivers/scpi/link.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "drivers/transport/text.hpp"

namespace etalon {

ScpiLink::ScpiLink(Transport& transport, std::string_view role, const DriverOptions& options,
                   const Dialect& dialect)
    : transport_(&transport), role_(role), options_(options), dialect_(dialect) {}

void ScpiLink::write(std::string_view message) {
  if (dialect_.pause > Seconds(0)) clock().sleep(dialect_.pause);
  try {
    transport_->write(message, options_.timeout);
  } catch (const InstrumentError& error) {
    fail(error.fault(), fmt::format("could not be sent '{}': {}", message, error.what()));
  }
}

std::string ScpiLink::exchange(std::string_view query, std::chrono::milliseconds timeout) {
  write(query);
  try {
    return transport_->read(timeout);
  } catch (const InstrumentError& error) {
    fail(error.fault(), fmt::format("gave no whole reply to '{}': {}", query, error.what()));
  }
}

std::string ScpiLink::ask(std::string_view query) {
  return std::string(trim_padding(exchange(query, options_.timeout)));
}

std::string ScpiLink::ask_twice(std::string_view query) {
  std::string last = ask(query);
  for (int i = 0; i < 3; ++i) {
    std::string reply = ask(query);
    if (reply == last) return reply;
    last = std::move(reply);
  }
  reject_reply(query, last, "the same reply twice");
}

double ScpiLink::number_in(std::string_view query, std::string_view reply) {
  auto number = parse_scpi_number(reply);
  for (const std::string_view unit : {"V", "Sa/s", "pts", "s"}) {
    if (!number && dialect_.may_attach_units) number = parse_scpi_quantity(reply, unit);
  }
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
  const std::string reply = ask("*IDN?");
  try {
    return parse_identity(reply);
  } catch (const InstrumentError&) {
    reject_reply("*IDN?", reply, "maker, model, serial number and firmware");
  }
}

std::string ScpiLink::ask_block(std::string_view query, std::size_t expected_bytes) {
  constexpr std::size_t bytes_per_timeout = 250'000;  // 50 kB/s at the default: slow scopes, small requests.
  const auto timeouts = static_cast<int>(1 + expected_bytes / bytes_per_timeout);
  std::string reply = exchange(query, options_.timeout * timeouts);
  if (!parse_scpi_block(reply)) reject_reply(query, reply, "a whole block of data");
  return reply;
}

std::vector<QueuedError> ScpiLink::drain_queue() {
  constexpr std::size_t longest_queue = 100;
  std::vector<QueuedError> errors;
  while (errors.size() < longest_queue) {
    const std::string reply = ask("SYST:ERR?");
    auto error = parse_scpi_error(reply);
    if (!error) reject_reply("SYST:ERR?", reply, "an error's number and text");
    if (error->code == 0) return errors;
    errors.push_back(*std::move(error));
  }
  fail(InstrumentFault::rejected, fmt::format("reports errors without end, such as {}; switch it off and on",
                                              quote_bytes(errors.back().text)));
}

std::vector<QueuedError> ScpiLink::take_errors() {
  const auto ask_register = [&](std::string_view query) {
    const double value = ask_number(query);
    if (value < 0 || value > 255) reject_reply(query, format_scpi_number(value), "0 to 255");
    return static_cast<int>(value);
  };
  constexpr int error_bits = 0x3C;  // Query, device, execution and command errors.
  std::vector<QueuedError> errors;
  switch (dialect_.errors) {
    case ErrorReport::queue:
      return drain_queue();
    case ErrorReport::event_status:
      if (const int status = ask_register("*ESR?"); (status & error_bits) != 0) {
        errors.push_back({status, ask("ALLEV?")});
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
  write(command);
  if (dialect_.waits_for_completion && !ask_flag("*OPC?")) reject_reply("*OPC?", "0", "1");
  return take_errors();
}

void ScpiLink::command(std::string_view command, int tolerated_code) {
  std::vector<QueuedError> errors = attempt(command);
  std::erase_if(errors, [&](const QueuedError& error) { return error.code == tolerated_code; });
  if (!errors.empty()) report_errors(command, errors);
}

void ScpiLink::set(std::string_view header, std::string_view word) {
  command(fmt::format("{} {}", header, word));
  expect(header, word);
}

double ScpiLink::set(std::string_view header, double value, double tolerance) {
  command(fmt::format("{} {}", header, format_scpi_number(value)));
  return expect(header, value, tolerance);
}

bool ScpiLink::set_if_known(std::string_view header, std::string_view word) {
  if (!attempt(fmt::format("{} {}", header, word)).empty()) return false;
  expect(header, word);
  return true;
}

double ScpiLink::offer(std::string_view header, double value) {
  attempt(fmt::format("{} {}", header, format_scpi_number(value)));
  return ask_number(fmt::format("{}?", header));
}

void ScpiLink::expect(std::string_view header, std::string_view word) {
  const std::string reply = ask(fmt::format("{}?", header));
  const auto flag = parse_scpi_flag(word);
  const bool agrees = flag ? parse_scpi_flag(reply) == flag : ascii_upper(reply).starts_with(word);
  if (!agrees) reject_setting(header, word, reply);
}

double ScpiLink::expect(std::string_view header, double value, double tolerance) {
  const double found = ask_number(fmt::format("{}?", header));
  if (std::abs(found - value) > tolerance) {
    reject_setting(header, format_scpi_number(value), format_scpi_number(found));
  }
  return found;
}

void ScpiLink::fail(InstrumentFault fault, std::string_view what) const {
  throw InstrumentError(fault, fmt::format("the {} {}", role_, what));
}

void ScpiLink::reject_reply(std::string_view query, std::string_view reply, std::string_view expected) {
  resynchronise();
  fail(InstrumentFault::bad_reply,
       fmt::format(
           "answered '{}' with {} instead of {}; check its cable, and that no other program is using it",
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
