#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/families.hpp"
#include "drivers/scope/preamble.hpp"
#include "drivers/scope/scpi_scope.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

/// InfiniiVision. :DIG is never used, since it blocks every command until the trigger comes.
class KeysightScope final : public ScpiScope {
 public:
  KeysightScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : ScpiScope(transport, identity, options, {.proves_records = true}) {}

 private:
  static constexpr CodeFormat format = CodeFormat::unsigned_word_lsb_first;

  double configure(const ShotSetup& setup) override {
    points_ = setup.points;
    link().forget_errors();
    for (const int channel : setup.channels) {
      link().set(fmt::format(":CHAN{}:DISP", channel), "1");
      link().set(fmt::format(":CHAN{}:PROB", channel), 1, 1e-6);
      link().set_if_known(fmt::format(":CHAN{}:IMP", channel), "ONEM");
      link().set(fmt::format(":CHAN{}:COUP", channel), "DC");
      link().set_if_known(fmt::format(":CHAN{}:INV", channel), "0");
      link().set(fmt::format(":CHAN{}:BWL", channel), "1");
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) link().set(fmt::format(":CHAN{}:DISP", channel), "0");
    }
    link().set(":ACQ:TYPE", "NORM");  // After averaging, the raw record has no points.
    link().set(":TRIG:MODE", "EDGE");
    link().set(":TRIG:SWE", "NORM");
    link().set(":TIM:MODE", "MAIN");
    link().set(":TIM:REF", "CENT");
    const double span_s = link().set(":TIM:RANG", 1.02 * setup.span_s, 0.02 * setup.span_s);
    link().set(":TIM:POS", 0, span_s / 1000);
    return span_s;
  }

  double offer_scale(int channel, double volts_per_division) override {
    return link().offer(fmt::format(":CHAN{}:SCAL", channel), volts_per_division);
  }

  double offer_centre(int channel, double centre_v) override {
    return link().offer(fmt::format(":CHAN{}:OFFS", channel), centre_v);
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v) override {
    if (trigger.source == TriggerSource::generator) {
      link().set(":TRIG:EDGE:SOUR", "WGEN");
      return;
    }
    const bool external = trigger.source == TriggerSource::external;
    link().set(":TRIG:EDGE:SOUR", external ? "EXT" : fmt::format("CHAN{}", trigger.channel));
    link().set_if_known(":TRIG:EDGE:COUP", "DC");
    link().set_if_known(":TRIG:EDGE:REJ", "OFF");
    link().set(":TRIG:EDGE:SLOP", "POS");
    link().set(":TRIG:EDGE:LEV", trigger.level_v, tolerance_v);
  }

  void arm() override {
    link().ask_number(":STOP;*OPC?");
    // Both latch until they are read.
    link().ask_number(":AER?");
    link().ask_number(":TER?");
    triggered_ = false;
    link().write(":SING");  // Alone: a query in the same message can keep it from triggering.
  }

  ShotState poll_state() override {
    constexpr unsigned running = 8;
    constexpr unsigned armed = 32;
    const auto condition = static_cast<unsigned>(std::clamp(link().ask_number(":OPER:COND?"), 0.0, 65535.0));
    if ((condition & running) != 0) return (condition & armed) != 0 ? ShotState::armed : ShotState::running;
    // Complete only if it is seen stopped after it is known to have triggered.
    if (triggered_) return ShotState::complete;
    link().clock().sleep(poll_interval);
    triggered_ = link().ask_number(":TER?") == 1;
    return ShotState::stopped;
  }

  void force_trigger() override { link().write(":TRIG:FORC"); }

  Record fetch(int channel, const std::stop_token& stop) override {
    link().set(":WAV:SOUR", fmt::format("CHAN{}", channel));
    link().set(":WAV:FORM", "WORD");
    link().set(":WAV:BYT", "LSBF");
    link().set(":WAV:UNS", "1");
    link().set(":WAV:POIN:MODE", "RAW");
    // The depth cannot be set, but the scope thins a record out. It may give half of what is asked.
    const std::size_t asked = 2 * std::max<std::size_t>(points_, 1000);
    if (asked >= ask_count(":ACQ:POIN?") || !link().attempt(fmt::format(":WAV:POIN {}", asked)).empty()) {
      link().command(":WAV:POIN MAX");
    }

    const Preamble preamble = ask_preamble(stop);
    Record record = scaled_record(format, preamble.y_increment, preamble.y_reference, preamble.y_origin);
    record.interval_s = preamble.x_increment;
    record.start_s = preamble.x_origin - preamble.x_reference * preamble.x_increment;
    with_retry(
        [&] { append_block(record, format, ":WAV:DATA?", static_cast<std::size_t>(preamble.points)); });
    link().forget_errors();
    drop_holes(record);
    return record;
  }

  /// A DSO-X 2022A sometimes answers "+0".
  Preamble ask_preamble(const std::stop_token& stop) {
    std::string reply;
    std::optional<Preamble> preamble;
    const bool whole = wait_until(link().clock(), Seconds(1), poll_interval, stop, [&] {
      reply = link().ask(":WAV:PRE?");
      preamble = parse_preamble(reply);
      return preamble && preamble->format == 1 && preamble->points >= 2 && preamble->points <= 128e6 &&
             link().ask(":WAV:PRE?") == reply;
    });
    if (!whole) link().reject_reply(":WAV:PRE?", reply, "a preamble of ten numbers");
    return *preamble;
  }

  /// Code 0 means that there is no sample, as can happen at either end of the screen.
  void drop_holes(Record& record) {
    std::vector<std::uint16_t>& codes = record.codes;
    while (!codes.empty() && codes.back() == 0) codes.pop_back();
    const auto first = std::ranges::find_if(codes, [](std::uint16_t code) { return code != 0; });
    record.start_s = record.time_s(static_cast<std::size_t>(first - codes.begin()));
    codes.erase(codes.begin(), first);
    if (std::ranges::count(codes, 0) > 0) {
      link().fail(InstrumentFault::bad_reply,
                  "gave a record with gaps in it; check that nobody else is working it");
    }
  }

  std::size_t points_ = 0;
  bool triggered_ = false;
};

}  // namespace

std::unique_ptr<Scope> make_keysight_scope(Transport& transport, const Identity& identity,
                                           const DriverOptions& options) {
  return std::make_unique<KeysightScope>(transport, identity, options);
}

}  // namespace etalon
