#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "drivers/scope/families.hpp"
#include "drivers/scope/siglent_base.hpp"

namespace etalon {
namespace {

/// SDS1000X-E, SDS1000X-U and SDS2000X-E. Every message costs 50 ms, so a shot takes as few as it can.
class SiglentXeScope final : public SiglentScopeBase {
 public:
  SiglentXeScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : SiglentScopeBase(transport, identity, options, ErrorReport::registers, divisions) {}

 private:
  static constexpr int divisions = 14;
  static constexpr double codes_per_division = 25;
  static constexpr std::size_t piece_points = 20'000;
  static constexpr CodeFormat format = CodeFormat::signed_byte;
  static constexpr std::string_view whole_record = "C:WF? of a whole record";  // As the notes know it.

  double configure(const ShotSetup& setup, HeldSettings& held) override {
    link().write("CHDR OFF");
    stopped_ = roll_key_failed_ = false;
    for (const int channel : setup.channels) {
      const auto header = [channel](std::string_view name) { return fmt::format("C{}:{}", channel, name); };
      held.ensure(header("TRA"), "ON");
      held.ensure(number_setting(header("ATTN"), 1, 1e-6));
      held.ensure(header("CPL"), "D1M");
      held.ensure(header("INVS"), "OFF", Need::if_known);
      const std::string limited = fmt::format("C{},ON", channel);
      const auto is_limited = [=](std::string_view reply) {
        return reply.find(limited) != std::string::npos;
      };
      held.ensure(
          {.header = "BWL", .value = limited, .holds = is_limited, .need = Need::comfort, .part = limited});
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) held.ensure(fmt::format("C{}:TRA", channel), "OFF");
    }
    // Acquisition mode and depth are ignored while it is stopped.
    const auto run = [this] {
      stopped_ = false;
      select(word_setting("TRMD", "AUTO"));
    };
    Setting mode = word_setting("ACQW", "SAMPLING");
    mode.prepare = run;
    held.ensure(std::move(mode));
    const double span_s = set_time_base("TDIV", setup.span_s, {1, 2, 5});
    if (held.in_doubt()) {
      run();
      if (ask_siglent_status("SAST?").state == ShotState::rolling) press_roll_key();
    }
    held.ensure(number_setting("TRDL", 0, span_s / 1000));  // Public drivers disagree on its sign.
    set_depth("MSIZ", depths(setup.channels.size()), setup.points, run);
    return span_s;
  }

  [[nodiscard]] std::vector<std::string> depths(std::size_t channels) const {
    // An X-U has one converter for all channels, and the others one for each pair.
    const bool halved = model_is("*X-U") ? channels > 1 : uses_a_pair();
    if (model_is("*X-U") && channels > 2) return {"3.5K", "35K", "350K", "3.5M"};
    if (model_is("SDS2*") && !halved) return {"28K", "280K", "2.8M", "28M"};
    if (model_is("SDS2*") || !halved) return {"14K", "140K", "1.4M", "14M"};
    return {"7K", "70K", "700K", "7M"};
  }

  /// It rolls by itself at slow time bases. No command ends that, but the front panel's key can be pressed.
  /// A second press might undo one that is only late.
  void press_roll_key() {
    link().write("SY_FP 49,1");
    roll_key_failed_ =
        !link().await([this] { return ask_siglent_status("SAST?").state != ShotState::rolling; });
  }

  [[nodiscard]] RangeCommands range_commands(int channel) const override {
    return {fmt::format("C{}:VDIV", channel), fmt::format("C{}:OFST", channel), -1};
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    const bool external = trigger.source == TriggerSource::external;
    if (external && channel_count() != 2) refuse_trigger("an external input");
    const std::string source = external ? "EX" : fmt::format("C{}", trigger.channel);
    const std::string edge = fmt::format("EDGE,SR,{},", source);
    held.ensure(
        {"TRSE", edge + "HT,OFF", [edge](std::string_view reply) { return reply.starts_with(edge); }});
    held.ensure(source + ":TRCP", "DC", Need::if_known);
    held.ensure(source + ":TRSL", "POS");
    held.ensure(number_setting(source + ":TRLV", trigger.level_v, tolerance_v));
  }

  /// Reading clears it.
  bool take_new_record_event() {
    const auto events = link().ask_number_if_known("INR?", "a shot counts as new once it is seen running");
    return std::fmod(events.value_or(0), 2) == 1;
  }

  [[nodiscard]] bool proves_records() override { return link().support("INR?") == Support::present; }

  void arm() override {
    if (!std::exchange(stopped_, false)) {
      link().write("STOP");
      take_new_record_event();
    }
    link().write("TRMD SINGLE");
  }

  ShotStatus poll_status() override {
    ShotStatus status = ask_siglent_status("SAST?");
    if (status.state == ShotState::rolling && !roll_key_failed_) {
      press_roll_key();
      doubt_set_up();  // Rolling limits the depth.
      arm();
      return {ShotState::running};
    }
    const bool may_be_over = status.state == ShotState::stopped || status.state == ShotState::unknown;
    stopped_ = may_be_over && take_new_record_event();
    if (stopped_) status.state = ShotState::complete;
    return status;
  }

  void force_trigger() override { link().write("FRTR"); }

  void prepare_transfer(HeldSettings& held) override {
    if (link().support(whole_record) != Support::missing) held.ensure(piece(0, 0));
    rate_hz_ = link().ask_number_twice("SARA?");
    scalings_.clear();
  }

  /// A count of 0 means all.
  static Setting piece(std::size_t first, std::size_t count) {
    const std::string place = fmt::format("NP,{},FP,{}", count, first);
    return {"WFSU", "SP,0," + place, [place](std::string_view reply) {
              const bool every_point = reply.starts_with("SP,0,") || reply.starts_with("SP,1,");
              return every_point && (std::string(reply) + ',').find(place + ',') != std::string::npos;
            }};
  }

  /// A record with no codes yet. It is asked for again whenever the channel's range has changed.
  const Record& scaling(int channel) {
    auto& [range, record] = scalings_[channel];
    if (range && range == window(channel)) return record;
    const double volts_per_division = link().ask_number(fmt::format("C{}:VDIV?", channel));
    record = scaled_record(format, volts_per_division / codes_per_division, 0,
                           -link().ask_number(fmt::format("C{}:OFST?", channel)));
    record.interval_s = 1 / rate_hz_;
    record.start_s = -span_s() / 2;
    range = window(channel);
    return record;
  }

  Record fetch(int channel, const std::stop_token& stop) override {
    Record record = scaling(channel);
    const std::size_t points = as_count("SARA?", std::round(rate_hz_ * span_s()));
    const std::string query = fmt::format("C{}:WF? DAT2", channel);
    if (link().support(whole_record) != Support::missing && read_whole(record, query, points)) return record;
    record.codes.reserve(points);
    while (record.codes.size() < points) {
      if (stop.stop_requested()) throw Cancelled();
      const std::size_t count = std::min(piece_points, points - record.codes.size());
      with_retry([&] {
        select(piece(record.codes.size(), count));
        append_block(record, format, query, count);
      });
    }
    return record;
  }

  /// scopehal reads a record at once, while PyMeasure reports that long reads fail.
  bool read_whole(Record& record, const std::string& query, std::size_t points) {
    try {
      with_retry([&] {
        const std::string reply = link().ask_block(query, points);
        const std::string_view bytes = *parse_scpi_block(reply);
        // The rate has three digits.
        if (std::abs(static_cast<double>(bytes.size()) / static_cast<double>(points) - 1) > 0.01) {
          link().reject_reply(query, reply, fmt::format("{} bytes", points));
        }
        append_codes(record, format, bytes);
      });
      return true;
    } catch (const InstrumentError& error) {
      if (!error.is_of_reply()) throw;
    }
    link().greet();  // Throws if it is the link that has failed.
    link().give_up(whole_record,
                   "fails to send a whole record at once, so it is read in pieces, which is slow");
    return false;
  }

  bool stopped_ = false;  ///< By a shot's end, and with its events read.
  bool roll_key_failed_ = false;
  double rate_hz_ = 0;
  std::map<int, std::pair<std::optional<Window>, Record>> scalings_;
};

}  // namespace

std::unique_ptr<Scope> make_siglent_x_e(Transport& transport, const Identity& identity,
                                        const DriverOptions& options) {
  return std::make_unique<SiglentXeScope>(transport, identity, options);
}

}  // namespace etalon
