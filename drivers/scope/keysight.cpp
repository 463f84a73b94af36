#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/families.hpp"
#include "drivers/scope/preamble.hpp"
#include "drivers/scope/scpi_scope.hpp"

namespace etalon {
namespace {

/// InfiniiVision. :DIG is never used, since it blocks every command until the trigger comes.
class KeysightScope final : public ScpiScope {
 public:
  KeysightScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : ScpiScope(transport, identity, options, {}) {}

 private:
  static constexpr CodeFormat format = CodeFormat::unsigned_word_lsb_first;

  double configure(const ShotSetup& setup, HeldSettings& held) override {
    points_ = setup.points;
    for (const int channel : setup.channels) {
      const auto header = [channel](std::string_view name) {
        return fmt::format(":CHAN{}:{}", channel, name);
      };
      held.ensure(header("DISP"), "1");
      held.ensure(number_setting(header("PROB"), 1, 1e-6));
      held.ensure(header("IMP"), "ONEM", Need::if_known);
      held.ensure(header("COUP"), "DC");
      held.ensure(header("INV"), "0", Need::if_known);
      held.ensure(header("BWL"), "1", Need::comfort);
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) held.ensure(fmt::format(":CHAN{}:DISP", channel), "0");
    }
    held.ensure(":TIM:MODE", "MAIN");
    held.ensure(":ACQ:TYPE", "NORM");  // After averaging, the raw record has no points.
    held.ensure(":TRIG:MODE", "EDGE");
    held.ensure(":TRIG:SWE", "NORM");
    held.ensure(":TIM:REF", "CENT");
    constexpr double rounding_margin = 1.02;  // The range is kept to three digits.
    const double span_s = rounding_margin * setup.span_s;
    held.ensure(number_setting(":TIM:RANG", span_s, span_s - setup.span_s));
    held.ensure(number_setting(":TIM:POS", 0, span_s / 1000));
    return span_s;
  }

  [[nodiscard]] RangeCommands range_commands(int channel) const override {
    return {fmt::format(":CHAN{}:SCAL", channel), fmt::format(":CHAN{}:OFFS", channel)};
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) override {
    if (trigger.source == TriggerSource::generator) {
      held.ensure(":TRIG:EDGE:SOUR", "WGEN");
      return;
    }
    const bool external = trigger.source == TriggerSource::external;
    held.ensure(":TRIG:EDGE:SOUR", external ? "EXT" : fmt::format("CHAN{}", trigger.channel));
    held.ensure(":TRIG:EDGE:COUP", "DC", Need::if_known);
    held.ensure(":TRIG:EDGE:REJ", "OFF", Need::if_known);
    held.ensure(":TRIG:EDGE:SLOP", "POS");
    held.ensure(number_setting(":TRIG:EDGE:LEV", trigger.level_v, tolerance_v));
  }

  /// The event latches until it is read.
  bool take_trigger_event() {
    return link().ask_number_if_known(":TER?", "a shot counts as new once it is seen running") == 1;
  }

  [[nodiscard]] bool proves_records() override { return link().support(":TER?") == Support::present; }

  void arm() override {
    link().write(":STOP");
    link().await_completion();
    link().ask_number_if_known(":AER?", "it may seem armed too soon");  // That latches too.
    take_trigger_event();
    seen_running_ = triggered_ = false;
    link().write(":SING");  // Alone: a query in the same message can keep it from triggering.
  }

  ShotStatus poll_status() override {
    constexpr unsigned running = 8;
    constexpr unsigned armed = 32;
    const auto condition = static_cast<unsigned>(std::clamp(link().ask_number(":OPER:COND?"), 0.0, 65535.0));
    if ((condition & running) != 0) {
      seen_running_ = true;
      return {(condition & armed) != 0 ? ShotState::armed : ShotState::running};
    }
    // Unless it was seen running, it may have started and triggered only since it was found stopped.
    if (triggered_) return {ShotState::complete};
    triggered_ = take_trigger_event();
    return {triggered_ && seen_running_ ? ShotState::complete : ShotState::stopped};
  }

  void force_trigger() override { link().write(":TRIG:FORC"); }

  void prepare_transfer(HeldSettings& held) override {
    held.ensure(":WAV:FORM", "WORD");
    held.ensure(":WAV:BYT", "LSBF");
    held.ensure(":WAV:UNS", "1");
    // The depth cannot be set, but the scope thins a record out. It may give half of what is asked.
    const std::size_t asked = 2 * std::max<std::size_t>(points_, 1000);
    const double depth = link().ask_number_if_known(":ACQ:POIN?", "its whole memory is read").value_or(0);
    least_points_ = std::min(static_cast<double>(asked), depth) / 4;
    points_command_ =
        static_cast<double>(asked) < depth ? fmt::format(":WAV:POIN {}", asked) : ":WAV:POIN MAX";
  }

  Record fetch(int channel, const std::stop_token& stop) override {
    select(word_setting(":WAV:SOUR", fmt::format("CHAN{}", channel)));
    // Both depend on the source and the shot.
    select(word_setting(":WAV:POIN:MODE", "RAW"));
    link().write(points_command_);

    Record record;
    with_retry([&] {
      const Preamble preamble = ask_preamble(stop);
      record = scaled_record(format, preamble.y_increment, preamble.y_reference, preamble.y_origin);
      record.interval_s = preamble.x_increment;
      record.start_s = preamble.x_origin - preamble.x_reference * preamble.x_increment;
      append_block(record, format, ":WAV:DATA?", static_cast<std::size_t>(preamble.points));
    });
    drop_holes(record);
    return record;
  }

  /// A DSO-X 2022A sometimes answers "+0". Too few points mean that it has yet to take their number.
  Preamble ask_preamble(const std::stop_token& stop) {
    constexpr std::string_view points_header = ":WAV:POIN";
    std::string reply;
    std::optional<Preamble> preamble;
    const auto is_ready = [&] {
      if (!reply.empty()) link().write(points_command_);
      reply = link().ask(":WAV:PRE?");
      preamble = parse_preamble(reply);
      const bool whole =
          preamble && preamble->format == 1 && preamble->points >= 2 && preamble->points <= most_points;
      if (!whole || link().ask(":WAV:PRE?") != reply) preamble.reset();
      return preamble &&
             (preamble->points >= least_points_ || link().support(points_header) == Support::missing);
    };
    if (link().await(is_ready, stop)) return *preamble;
    if (!preamble) link().reject_reply(":WAV:PRE?", reply, "a preamble of ten numbers");
    link().give_up(points_header,
                   fmt::format("sends only {} points after '{}'", preamble->points, points_command_));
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
  double least_points_ = 0;
  std::string points_command_;
  bool seen_running_ = false;
  bool triggered_ = false;
};

}  // namespace

std::unique_ptr<Scope> make_keysight_scope(Transport& transport, const Identity& identity,
                                           const DriverOptions& options) {
  return std::make_unique<KeysightScope>(transport, identity, options);
}

}  // namespace etalon
