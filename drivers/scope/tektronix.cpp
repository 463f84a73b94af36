#include <fmt/core.h>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/families.hpp"
#include "drivers/scope/scpi_scope.hpp"

namespace etalon {
namespace {

constexpr std::string_view tbs_models = "TBS*";
constexpr std::string_view series_2000_models = "MSO2???|MSO2???B|DPO2???|DPO2???B";
constexpr std::string_view series_2_to_6_models = "MSO??|MSO??B|MSO??LP";

class TektronixScope final : public ScpiScope {
 public:
  TektronixScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : ScpiScope(transport, identity, options,
                  {.dialect = {.errors = ErrorReport::event_status},
                   .divisions = identity.matches("*", tbs_models) ? 15 : 10}) {}

 private:
  static constexpr CodeFormat format = CodeFormat::signed_word_msb_first;

  double configure(const ShotSetup& setup) override {
    link().write("HEAD OFF");  // Before any query, or its reply would repeat it.
    link().forget_errors();
    link().expect("HEAD", "OFF");
    link().set("VERB", "OFF");
    for (const int channel : setup.channels) configure_channel(channel);
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) link().set(fmt::format("SEL:CH{}", channel), "OFF");
    }
    link().set("ACQ:MOD", "SAM");
    link().set("TRIG:A:TYP", "EDG");
    link().set("TRIG:A:MOD", "NORM");  // In AUTO it would roll.
    link().set("HOR:DEL:MOD", "OFF");
    if (model_is(series_2_to_6_models)) link().set_if_known("HOR:MOD", "MAN");
    set_depth("HOR:RECO", depths(), setup.points);
    const double span_s = set_time_base("HOR:SCA", setup.span_s, {1, 2, 4, 5});
    link().set("HOR:POS", 50, 0.5);
    return span_s;
  }

  void configure_channel(int channel) {
    const auto header = [&](std::string_view name) { return fmt::format("CH{}:{}", channel, name); };
    link().set(fmt::format("SEL:CH{}", channel), "ON");
    link().set(header(model_is(series_2_to_6_models) ? "PROBEF:EXTA" : "PRO:GAIN"), 1, 1e-6);
    if (link().attempt(header("TER 1E6")).empty()) link().expect(header("TER"), 1e6, 1);
    link().set(header("COUP"), "DC");
    link().set_if_known(header("INV"), "OFF");
    link().set(header("POS"), 0, 0.01);
    // It only lowers the noise, and its spelling varies.
    if (!link().attempt(header("BAN 20E6")).empty()) link().attempt(header("BAN TWE"));
  }

  [[nodiscard]] std::vector<Depth> depths() const {
    const std::vector<std::size_t> lengths =
        model_is(tbs_models) ? std::vector<std::size_t>{20'000, 200'000, 2'000'000, 5'000'000, 20'000'000}
                             : std::vector<std::size_t>{10'000, 100'000, 1'000'000, 5'000'000, 10'000'000};
    std::vector<Depth> all;
    all.reserve(lengths.size());
    for (const std::size_t points : lengths) all.push_back({std::to_string(points), points});
    return all;
  }

  double offer_scale(int channel, double volts_per_division) override {
    return link().offer(fmt::format("CH{}:SCA", channel), volts_per_division);
  }

  double offer_centre(int channel, double centre_v) override {
    return link().offer(fmt::format("CH{}:OFFS", channel), centre_v);
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    if (trigger.source == TriggerSource::channel) {
      link().set("TRIG:A:EDGE:SOU", fmt::format("CH{}", trigger.channel));
      link().set(fmt::format("TRIG:A:LEV:CH{}", trigger.channel), trigger.level_v, tolerance_v);
    } else if (link().set_if_known("TRIG:A:EDGE:SOU", "AUX") ||
               link().set_if_known("TRIG:A:EDGE:SOU", "EXT")) {
      link().set("TRIG:A:LEV", trigger.level_v, tolerance_v);
    } else {
      refuse_trigger("an external input");
    }
    link().set_if_known("TRIG:A:EDGE:COUP", "DC");
    link().set("TRIG:A:EDGE:SLO", "RIS");
  }

  // *OPC? would block until the shot ends.
  void arm() override {
    stop_for_one_shot();
    link().write("ACQ:STATE 1");
  }

  // The reply shows that the command before it arrived, and was taken.
  bool arm_for_certain() override {
    stop_for_one_shot();
    return link().ask_number("ACQ:STATE 1;*ESR?") == 0;
  }

  void stop_for_one_shot() {
    link().command("ACQ:STATE 0");
    link().set("ACQ:STOPA", "SEQ");
  }

  ShotState poll_state() override {
    if (!link().ask_flag("ACQ:STATE?")) return ShotState::stopped;
    return link().ask("TRIG:STATE?").starts_with("REA") ? ShotState::armed : ShotState::running;
  }

  void force_trigger() override { link().write("TRIG FORC"); }

  Record fetch(int channel, const std::stop_token& /*stop*/) override {
    link().set("DAT:SOU", fmt::format("CH{}", channel));
    link().set("DAT:ENC", "RIB");
    link().set("DAT:WID", 2, 0);
    if (model_is(series_2000_models)) link().set("DAT:RESO", "FULL");  // Or it sends the screen's points.
    link().set("DAT:STAR", 1, 0);
    // An old end would cut the record short, and the count of points would agree with it.
    const std::size_t length = ask_count("HOR:RECO?");
    link().set("DAT:STOP", static_cast<double>(length), 0);

    // By name, because their order in WFMO? varies.
    const auto field = [this](std::string_view name) {
      return link().ask_number_twice(fmt::format("WFMO:{}?", name));
    };
    const std::size_t points = ask_count("WFMO:NR_P?");
    const double volts_per_code = field("YMU");
    const double reference_code = field("YOF");
    Record record = scaled_record(format, volts_per_code, reference_code, field("YZE"));
    record.interval_s = field("XIN");
    record.start_s = field("XZE");
    if (!model_is(tbs_models)) record.start_s -= field("PT_O") * record.interval_s;
    with_retry([&] { append_block(record, format, "CURV?", points); });
    link().forget_errors();
    return record;
  }
};

}  // namespace

std::unique_ptr<Scope> make_tektronix_scope(Transport& transport, const Identity& identity,
                                            const DriverOptions& options) {
  return std::make_unique<TektronixScope>(transport, identity, options);
}

}  // namespace etalon
