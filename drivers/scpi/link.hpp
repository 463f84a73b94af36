#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/scpi/reply.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

enum class ErrorReport {
  queue,         ///< SYST:ERR?
  event_status,  ///< *ESR?, then ALLEV?
  registers,     ///< CMR? and EXR?
  none,
};

/// How one family of instruments likes to be spoken to.
struct Dialect {
  ErrorReport errors = ErrorReport::queue;
  bool waits_for_completion = false;   ///< Follow each command with *OPC?, until that says 1.
  bool may_attach_units = false;       ///< Numbers may come as "1.00GSa/s", and after the query's header.
  Seconds pause{0};                    ///< The least bench time between an exchange and the next.
  bool may_lack_error_report = false;  ///< Every setting is read back, so it can do without one.
};

/// Whether a reply is the one wanted.
using ReplyTest = std::function<bool(std::string_view)>;

/// A conversation with one instrument. Several may share a transport on one thread.
/// Every failure is an InstrumentError that names the instrument and the message, and a reply that makes no
/// sense clears the transport, since it may be the answer to an earlier question.
class ScpiLink {
 public:
  static constexpr int undefined_header = -113;

  /// `role` is what errors call the instrument.
  ScpiLink(Transport& transport, std::string_view role, const DriverOptions& options,
           const Dialect& dialect = {});

  [[nodiscard]] const BenchClock& clock() const { return options_.clock; }
  [[nodiscard]] const DriverOptions& options() const { return options_; }

  /// Sends a message and checks nothing.
  void write(std::string_view message);
  /// The same, and then waits for completion if the dialect does.
  void send(std::string_view command);
  /// Asks *OPC? until it says 1. An instrument that never does is not asked again.
  void await_completion();
  /// Gives an instrument that is busy or late its timeout, or 5 s of bench time, to become `ready`.
  [[nodiscard]] bool await(const std::function<bool()>& ready, const std::stop_token& stop = {}) const;

  /// The reply, without padding. A block or an identity that comes unasked is stale, and is passed over.
  std::string ask(std::string_view query);
  /// Asks until two successive replies are the same. For values that nothing else would show to be damaged.
  std::string ask_twice(std::string_view query);
  double ask_number(std::string_view query);
  double ask_number_twice(std::string_view query);
  /// The middle one of three readings of something that varies, so that one damaged reply cannot pass.
  double ask_reading(std::string_view query);
  bool ask_flag(std::string_view query);
  Identity ask_identity();
  /// The same as the first exchange of a conversation: it passes over whatever an earlier one left.
  Identity greet();
  /// For a query that only adds comfort. Gives nothing if the firmware lacks it, which is learnt once, with a
  /// warning that ends "so " and `loss`. One that has been answered before must be answered again.
  std::optional<std::string> ask_if_known(std::string_view query, const ReplyTest& valid,
                                          std::string_view loss);
  std::optional<double> ask_number_if_known(std::string_view query, std::string_view loss);
  [[nodiscard]] Support support(std::string_view query) const;
  /// Notes that a query is of no use. `why` follows the instrument's name in the warning.
  void give_up(std::string_view query, std::string_view why) const;
  void warn(std::string_view what) const;
  /// A reply that parse_scpi_block() accepts. The deadline grows with the size expected.
  std::string ask_block(std::string_view query, std::size_t expected_bytes);

  /// Forgets errors that came before.
  void forget_errors();
  std::vector<QueuedError> take_errors();
  /// Sends a command, and returns the errors that it caused.
  std::vector<QueuedError> attempt(std::string_view command);
  /// Sends a command that must cause no error.
  void command(std::string_view command);

  /// Sends "HEADER WORD" as command() does, then expect()s it, sending it again now and then.
  void set(std::string_view header, std::string_view word);
  /// The same for a number, which is returned as read back.
  double set(std::string_view header, double value, double tolerance);

  /// Asks until the reply is the one wanted or patience runs out, and returns the last. A busy instrument
  /// may have dropped `command`, so that is sent again now and then.
  std::string await_reply(std::string_view query, const ReplyTest& wanted, std::string_view command = {});
  /// Awaits `word` in reply to "HEADER?", as is_scpi_word() takes it.
  void expect(std::string_view header, std::string_view word);
  double expect(std::string_view header, double value, double tolerance);

  [[noreturn]] void fail(InstrumentFault fault, std::string_view what) const;
  [[noreturn]] void reject_reply(std::string_view query, std::string_view reply, std::string_view expected);
  [[noreturn]] void reject_setting(std::string_view setting, std::string_view wanted, std::string_view found);
  [[noreturn]] void report_errors(std::string_view command, const std::vector<QueuedError>& errors) const;

  /// Discards what is under way, if the link allows.
  void resynchronise();

 private:
  std::string exchange(std::string_view query, std::chrono::milliseconds timeout);
  std::string receive(std::string_view query, std::chrono::milliseconds timeout);
  [[nodiscard]] bool is_stale(std::string_view query, std::string_view reply) const;
  [[nodiscard]] std::optional<double> parse_number(std::string_view reply) const;
  double number_in(std::string_view query, std::string_view reply);
  void confirm_word(std::string_view header, std::string_view word, std::string_view command);
  double confirm_number(std::string_view header, double value, double tolerance, std::string_view command);
  std::optional<std::string> ask_for_errors(std::string_view query, const ReplyTest& valid);
  std::vector<QueuedError> drain_queue();

  Transport* transport_;
  std::string role_;
  DriverOptions options_;
  Dialect dialect_;
  Seconds quiet_since_;  ///< On the bench's clock.
};

}  // namespace etalon
