#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "drivers/scope/families.hpp"
#include "drivers/scope/scpi_scope.hpp"

namespace etalon {
namespace {

struct TektronixSeries {
  ScopeTraits traits;
  /// One byte loses nothing on an 8-bit scope, and has no order to get wrong.
  CodeFormat format = CodeFormat::signed_byte;
  std::string_view probe = "PRO:GAIN";
  std::string_view trigger_input_level = "TRIG:A:LEV:AUX";
  bool has_point_offset = true;
  bool reduces_resolution = false;
  std::vector<std::string> lengths;
  /// Where there are no `lengths`: the rate and the length are set, up to this, and the time base follows.
  double longest_record = 0;
};

ScopeTraits with_event_status(ScopeTraits traits) {
  traits.dialect.errors = ErrorReport::event_status;
  return traits;
}

// EDGE and MODE are spelt out, since the 2, 4, 5 and 6 Series have no short form of them.
class TektronixScope final : public ScpiScope {
 public:
  TektronixScope(Transport& transport, const Identity& identity, const DriverOptions& options,
                 TektronixSeries series)
      : ScpiScope(transport, identity, options, with_event_status(series.traits)),
        series_(std::move(series)) {}

 private:
  double configure(const ShotSetup& setup, HeldSettings& held) override {
    link().write("HEAD OFF");  // Before any query, or its reply would repeat it.
    held.ensure("HEAD", "OFF");
    for (const int channel : setup.channels) configure_channel(channel, held);
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) held.ensure(fmt::format("SEL:CH{}", channel), "OFF");
    }
    held.ensure("ACQ:MODE", "SAM");
    held.ensure("ACQ:STOPA", "SEQ");
    held.ensure("TRIG:A:TYP", "EDGE");
    held.ensure("TRIG:A:MODE", "NORM");  // In AUTO it would roll.
    held.ensure("HOR:DEL:MODE", "OFF");
    double span_s = 0;
    if (series_.lengths.empty()) {
      span_s = set_rate_and_length(setup, held);
    } else {
      span_s = set_time_base("HOR:SCA", setup.span_s, {1, 2, 4, 5});
      set_depth("HOR:RECO", series_.lengths, setup.points);
    }
    held.ensure(number_setting("HOR:POS", 50, 0.5));
    return span_s;
  }

  void configure_channel(int channel, HeldSettings& held) const {
    const auto header = [&](std::string_view name) { return fmt::format("CH{}:{}", channel, name); };
    held.ensure(fmt::format("SEL:CH{}", channel), "ON");
    held.ensure(number_setting(header(series_.probe), 1, 1e-6));
    held.ensure(number_setting(header("TER"), 1e6, 1, Need::if_known));
    held.ensure(header("COUP"), "DC");
    held.ensure(header("INV"), "OFF", Need::if_known);
    held.ensure(number_setting(header("POS"), 0, 0.01));
    const auto is_limited = [](std::string_view reply) {
      return is_scpi_word(reply, "TWE") || parse_scpi_number(reply) == 20e6;
    };
    held.ensure({header("BAN"), series_.lengths.empty() ? "20E6" : "TWE", is_limited, Need::comfort});
  }

  /// Setting the time base itself would keep the rate, and stretch the record to its longest.
  double set_rate_and_length(const ShotSetup& setup, HeldSettings& held) const {
    constexpr double shortest_record = 1000;
    constexpr double widest_rate_step = 2.5;
    held.ensure("HOR:MODE", "MAN");
    const double points = std::clamp(static_cast<double>(setup.points), shortest_record,
                                     series_.longest_record / widest_rate_step);
    const double least_hz = points / setup.span_s;
    const double decade = std::pow(10.0, std::floor(std::log10(least_hz)));
    double rate_hz = 0;
    for (const double step : {12.5, 6.25, 3.125, 2.5, 1.25}) {
      if (step * decade >= least_hz) rate_hz = step * decade;
    }
    rate_hz = held.offer(number_setting("HOR:SAMPLER", rate_hz, rate_hz / 4)).value_or(rate_hz);
    const double length = std::max(std::ceil(rate_hz * setup.span_s - 1e-6), shortest_record);
    held.ensure(number_setting("HOR:RECO", length, length / 100));
    return length / rate_hz;
  }

  [[nodiscard]] RangeCommands range_commands(int channel) const override {
    return {fmt::format("CH{}:SCA", channel), fmt::format("CH{}:OFFS", channel)};
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    if (trigger.source == TriggerSource::channel) {
      held.ensure("TRIG:A:EDGE:SOU", fmt::format("CH{}", trigger.channel));
      held.ensure(
          number_setting(fmt::format("TRIG:A:LEV:CH{}", trigger.channel), trigger.level_v, tolerance_v));
    } else {
      const auto is_input = [](std::string_view reply) {
        return is_scpi_word(reply, "AUX") || is_scpi_word(reply, "EXT");
      };
      if (!held.ensure({"TRIG:A:EDGE:SOU", "AUX", is_input, Need::if_known})) {
        refuse_trigger("an external input");
      }
      held.ensure(number_setting(std::string(series_.trigger_input_level), trigger.level_v, tolerance_v));
    }
    held.ensure("TRIG:A:EDGE:COUP", "DC", Need::if_known);
    held.ensure("TRIG:A:EDGE:SLO", "RIS");
  }

  // *OPC? would block until the shot ends.
  void arm() override {
    link().write("ACQ:STATE 0");
    link().write("ACQ:STATE 1");
  }

  // The reply shows that the command before it arrived, and was taken.
  bool arm_for_certain() override {
    link().write("ACQ:STATE 0");
    link().forget_errors();
    if (link().support("*ESR?") == Support::missing) return ScpiScope::arm_for_certain();
    return link().ask_number("ACQ:STATE 1;*ESR?") == 0;
  }

  ShotStatus poll_status() override {
    ShotStatus status = ask_status("ACQ:STATE?", {{"0", ShotState::stopped},
                                                  {"OFF", ShotState::stopped},
                                                  {"STOP", ShotState::stopped},
                                                  {"1", ShotState::running},
                                                  {"ON", ShotState::running},
                                                  {"RUN", ShotState::running}});
    if (status.state != ShotState::running) return status;
    const auto any_word = [](std::string_view /*reply*/) { return true; };
    const auto trigger = link().ask_if_known("TRIG:STATE?", any_word, "forced shots take longer");
    return {is_scpi_word(trigger.value_or(""), "REA") ? ShotState::armed : ShotState::running, status.word};
  }

  void force_trigger() override { link().write("TRIG FORC"); }

  void prepare_transfer(HeldSettings& held) override {
    held.ensure("DAT:ENC", "RIB");
    held.ensure(number_setting("DAT:WID", static_cast<double>(bytes_per_code(series_.format)), 0));
    if (series_.reduces_resolution) held.ensure("DAT:RESO", "FULL");  // Or it sends the screen's points.
    held.ensure(number_setting("DAT:STAR", 1, 0));
    // An old end would cut the record short, and the count of points would agree with it.
    held.ensure(number_setting("DAT:STOP", link().ask_number_twice("HOR:RECO?"), 0));
  }

  Record fetch(int channel, const std::stop_token& /*stop*/) override {
    select(word_setting("DAT:SOU", fmt::format("CH{}", channel)));
    // By name, because their order in WFMO? varies.
    const auto field = [this](std::string_view name) {
      return link().ask_number_twice(fmt::format("WFMO:{}?", name));
    };
    const std::size_t points = as_count("WFMO:NR_P?", field("NR_P"));
    const double volts_per_code = field("YMU");
    const double reference_code = field("YOF");
    Record record = scaled_record(series_.format, volts_per_code, reference_code, field("YZE"));
    record.interval_s = field("XIN");
    record.start_s = field("XZE");
    if (series_.has_point_offset) {
      const auto offset = link().ask_number_if_known("WFMO:PT_O?", "the trigger is taken to be mid-record");
      record.start_s = offset ? record.start_s - *offset * record.interval_s
                              : -0.5 * static_cast<double>(points) * record.interval_s;
    }
    with_retry([&] { append_block(record, series_.format, "CURV?", points); });
    return record;
  }

  TektronixSeries series_;
};

}  // namespace

std::unique_ptr<Scope> make_tektronix_tbs2000(Transport& transport, const Identity& identity,
                                              const DriverOptions& options) {
  return std::make_unique<TektronixScope>(
      transport, identity, options,
      TektronixSeries{.traits = {.divisions = 15, .finest_scale_v = 2e-3, .coarsest_scale_v = 5},
                      .trigger_input_level = "TRIG:A:LEV",
                      .has_point_offset = false,
                      .lengths = {"20000", "200000", "2000000", "5000000", "20000000"}});
}

std::unique_ptr<Scope> make_tektronix_2000(Transport& transport, const Identity& identity,
                                           const DriverOptions& options) {
  return std::make_unique<TektronixScope>(
      transport, identity, options,
      TektronixSeries{.traits = {.finest_scale_v = 2e-3, .coarsest_scale_v = 5},
                      .reduces_resolution = true,
                      .lengths = {"100000", "1000000"}});
}

std::unique_ptr<Scope> make_tektronix_3000(Transport& transport, const Identity& identity,
                                           const DriverOptions& options) {
  return std::make_unique<TektronixScope>(
      transport, identity, options,
      TektronixSeries{.lengths = {"10000", "100000", "1000000", "5000000", "10000000"}});
}

std::unique_ptr<Scope> make_tektronix_2_series(Transport& transport, const Identity& identity,
                                               const DriverOptions& options) {
  return std::make_unique<TektronixScope>(
      transport, identity, options,
      TektronixSeries{.probe = "PROBEF:EXTA", .trigger_input_level = "TRIG:AUXL", .longest_record = 10e6});
}

std::unique_ptr<Scope> make_tektronix_4_series(Transport& transport, const Identity& identity,
                                               const DriverOptions& options) {
  return std::make_unique<TektronixScope>(transport, identity, options,
                                          TektronixSeries{.format = CodeFormat::signed_word_msb_first,
                                                          .probe = "PROBEF:EXTA",
                                                          .trigger_input_level = "TRIG:AUXL",
                                                          .longest_record = 31.25e6});
}

}  // namespace etalon
