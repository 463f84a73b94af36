#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/families.hpp"
#include "drivers/scope/scpi_scope.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

/// SDS1000X-E. Commands are paced, since it drops those that come too fast.
class SiglentScope final : public ScpiScope {
 public:
  SiglentScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : ScpiScope(
            transport, identity, options,
            {.dialect = {.errors = ErrorReport::registers, .may_attach_units = true, .pause = Seconds(0.01)},
             .divisions = divisions,
             .proves_records = true}) {}

 private:
  static constexpr int divisions = 14;
  static constexpr double codes_per_division = 25;
  static constexpr std::size_t piece_points = 20'000;  // Longer reads are reported to fail.
  static constexpr CodeFormat format = CodeFormat::signed_byte;

  double configure(const ShotSetup& setup) override {
    link().write("CHDR OFF");  // Before any query, or its reply would repeat it.
    link().forget_errors();
    link().expect("CHDR", "OFF");
    link().set("TRMD", "AUTO");  // Depth and acquisition mode are ignored while it is stopped.
    for (const int channel : setup.channels) {
      link().set(fmt::format("C{}:TRA", channel), "ON");
      link().set(fmt::format("C{}:ATTN", channel), 1, 1e-6);
      link().set(fmt::format("C{}:CPL", channel), "D1M");
      link().set_if_known(fmt::format("C{}:INVS", channel), "OFF");
      link().command(fmt::format("BWL C{},ON", channel));
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) link().set(fmt::format("C{}:TRA", channel), "OFF");
    }
    select_trigger(fmt::format("C{}", setup.channels.front()));
    link().set("ACQW", "SAMPLING");
    const double span_s = set_time_base("TDIV", setup.span_s, {1, 2, 5});
    leave_roll_mode();
    link().set("TRDL", 0, span_s / 1000);  // Public drivers disagree on its sign.
    // Which half of these it takes depends on whether two channels share a converter.
    const std::vector<Depth> depths{{"7K", 7'000},     {"14K", 14'000},    {"70K", 70'000},
                                    {"140K", 140'000}, {"700K", 700'000},  {"1.4M", 1'400'000},
                                    {"7M", 7'000'000}, {"14M", 14'000'000}};
    set_depth("MSIZ", depths, setup.points);
    return span_s;
  }

  /// It rolls by itself at slow time bases. No command ends that, but the front panel's key can be pressed.
  void leave_roll_mode() {
    link().clock().sleep(poll_interval);
    if (ascii_upper(link().ask("SAST?")) != "ROLL") return;
    link().attempt("SY_FP 49,1");
    link().clock().sleep(5 * poll_interval);
    poll_state();
  }

  void select_trigger(std::string_view source) {
    link().command(fmt::format("TRSE EDGE,SR,{},HT,OFF", source));
    link().expect("TRSE", fmt::format("EDGE,SR,{},", source));
  }

  double offer_scale(int channel, double volts_per_division) override {
    return link().offer(fmt::format("C{}:VDIV", channel), volts_per_division);
  }

  double offer_centre(int channel, double centre_v) override {
    return -link().offer(fmt::format("C{}:OFST", channel), -centre_v);
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    const bool external = trigger.source == TriggerSource::external;
    if (external && channel_count() != 2) refuse_trigger("an external input");
    const std::string source = external ? "EX" : fmt::format("C{}", trigger.channel);
    select_trigger(source);
    link().set_if_known(source + ":TRCP", "DC");
    link().set(source + ":TRSL", "POS");
    link().set(source + ":TRLV", trigger.level_v, tolerance_v);
  }

  void arm() override {
    link().write("STOP");
    link().ask_number("INR?");  // Reading clears it.
    link().write("TRMD SINGLE");
  }

  ShotState poll_state() override {
    const std::string state = ascii_upper(link().ask("SAST?"));
    if (state == "READY") return ShotState::armed;
    if (state == "ARM" || state == "TRIG'D" || state == "AUTO") return ShotState::running;
    if (state == "ROLL") {
      link().fail(InstrumentFault::rejected,
                  "is in roll mode, which ignores the trigger; press its Roll key");
    }
    if (state != "STOP") link().reject_reply("SAST?", state, "a trigger state");
    link().clock().sleep(poll_interval);
    const bool new_record = std::fmod(link().ask_number("INR?"), 2) == 1;
    return new_record ? ShotState::complete : ShotState::stopped;
  }

  void force_trigger() override { link().write("FRTR"); }

  Record fetch(int channel, const std::stop_token& stop) override {
    const double volts_per_division = link().ask_number_twice(fmt::format("C{}:VDIV?", channel));
    Record record = scaled_record(format, volts_per_division / codes_per_division, 0,
                                  -link().ask_number_twice(fmt::format("C{}:OFST?", channel)));
    record.interval_s = 1 / link().ask_number_twice("SARA?");
    record.start_s = -link().ask_number_twice("TDIV?") * divisions / 2;
    const std::size_t points = ask_count(channel <= 2 ? "SANU? C1" : "SANU? C3");
    record.codes.reserve(points);
    while (record.codes.size() < points) {
      if (stop.stop_requested()) throw Cancelled();
      with_retry(
          [&] { append_piece(record, channel, std::min(piece_points, points - record.codes.size())); });
    }
    link().forget_errors();
    return record;
  }

  void append_piece(Record& record, int channel, std::size_t count) {
    // Were this lost, the last piece would come again, and look as good as the next.
    const std::string piece = fmt::format("NP,{},FP,{}", count, record.codes.size());
    link().write("WFSU SP,0," + piece);
    const std::string found = link().ask("WFSU?");
    if ((found + ",").find(piece + ",") == std::string::npos) link().reject_reply("WFSU?", found, piece);
    append_block(record, format, fmt::format("C{}:WF? DAT2", channel), count);
  }
};

}  // namespace

std::unique_ptr<Scope> make_siglent_scope(Transport& transport, const Identity& identity,
                                          const DriverOptions& options) {
  return std::make_unique<SiglentScope>(transport, identity, options);
}

}  // namespace etalon
