// The Tektronix MDO3000, TBS2000, DPO2000B, 2 Series MSO and 4 Series MSO oscilloscopes.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/sim/twins/scope_twin.hpp"
#include "drivers/transport/text.hpp"

namespace etalon::sim {
namespace {

enum class TekSeries { mdo3000, tbs2000, dpo2000, mso2, mso4 };

TekSeries tek_series(std::string_view model) {
  if (model.starts_with("TBS")) return TekSeries::tbs2000;
  if (model.starts_with("DPO")) return TekSeries::dpo2000;
  if (model.starts_with("MSO2")) return TekSeries::mso2;
  return model.starts_with("MSO") ? TekSeries::mso4 : TekSeries::mdo3000;
}

class TektronixScope final : public ScopeTwin {
 public:
  TektronixScope(const Model& model, World& world)
      : ScopeTwin(model, world, {.spelling = {.any_length = true}, .beyond = Beyond::clamps}),
        series_(tek_series(model.model)) {
    add_replies();
    add_channels();
    add_timebase();
    add_trigger();
    add_shots();
    add_transfer();
    add_description();
    reset();
  }

  [[nodiscard]] bool holds_up(const Unit& unit) const override {
    const std::string& name = unit.header.front().name;
    return acquisition().in_single_shot() && (name == "*WAI" || (name == "*OPC" && unit.query));
  }

 private:
  enum class Encoding { signed_msb, signed_lsb, unsigned_msb, unsigned_lsb, text };

  struct State {
    double seconds_per_div = 4e-6;
    std::size_t record_length = 10'000;
    bool manual_length = false;
    bool delay_mode = true;
    double delay_s = 0;
    double share_before_trigger = 0.5;
    std::string_view mode = "SAMple";
    bool stops_after_one = false;
    int source = 1;
    Encoding encoding = Encoding::signed_msb;
    std::size_t width = 1;
    std::size_t first_point = 1;
    std::size_t last_point = 10'000;
    bool full_resolution = false;
  };

  [[nodiscard]] bool is_2000() const {
    return series_ == TekSeries::tbs2000 || series_ == TekSeries::dpo2000;
  }

  /// The "2 Series" and the "4 Series".
  [[nodiscard]] bool is_numbered_series() const {
    return series_ == TekSeries::mso2 || series_ == TekSeries::mso4;
  }

  void reset() override {
    state_ = {};
    state_.record_length = nearest_length(10'000);
    restore_defaults(10);
  }

  void dress(Reply& reply, const Pattern& header, int suffix) const override {
    if (headers_) reply.text.insert(0, ':' + header.write(suffix, verbose_) + ' ');
  }

  [[nodiscard]] std::string keyword(std::string_view mnemonic) const override {
    return verbose_ ? ascii_upper(mnemonic) : Twin::keyword(mnemonic);
  }

  void complete(Setup& setup) const override {
    setup.span_s = (series_ == TekSeries::tbs2000 ? 15 : 10) * state_.seconds_per_div;
    setup.start_s =
        state_.delay_mode ? state_.delay_s - setup.span_s / 2 : -state_.share_before_trigger * setup.span_s;
    setup.points = state_.record_length;
    setup.bits = series_ == TekSeries::mso4 || state_.mode == "HIRes" ? 12 : 8;
    setup.rolling = setup.triggers_itself && state_.seconds_per_div > 0.039;
  }

  /// Events can be read only once *ESR? has released them.
  [[nodiscard]] std::string take_events(std::size_t most) {
    released_ = std::min(released_, status().errors());
    if (released_ == 0) {
      return status().errors() == 0 ? R"(0,"No events to report - queue empty")"
                                    : R"(1,"No events to report - new events pending *ESR?")";
    }
    std::string list;
    for (; released_ > 0 && most > 0; --released_, --most) {
      const ErrorCode code = status().take_error();
      list += fmt::format(R"({}{},"{}; ")", list.empty() ? "" : ",", std::abs(static_cast<int>(code)),
                          describe(code));
    }
    return list;
  }

  void add_replies() {
    flag("HEADer", headers_);
    flag("VERBose", verbose_);
    query("*ESR", [this](const Call& /*call*/) {
      released_ = status().errors();
      return std::to_string(status().take_events());
    });
    query("ALLEv", [this](const Call& /*call*/) { return take_events(released_); });
    query("EVMsg", [this](const Call& /*call*/) { return take_events(1); });
  }

  void add_bandwidth() {
    const Keywords<bool> limits{{"FULl", false}, {"TWEnty", true}};
    if (is_2000()) {
      choice("CH#:BANdwidth", field(&Channel::bandwidth_limited), limits);
      return;
    }
    const auto set = [this](const Call& call) {
      channel(call).bandwidth_limited = !call.is("FULl") && (call.is("TWEnty") || call.number("HZ") < 100e6);
    };
    setting("CH#:BANdwidth", set,
            [this](const Call& call) { return scientific(channel(call).bandwidth_limited ? 20e6 : 1e9); });
  }

  void add_channels() {
    flag("SELect:CH#", field(&Channel::shown));
    flag("CH#:INVert", field(&Channel::inverted));
    choice<Coupling>("CH#:COUPling", field(&Channel::coupling),
                     {{"DC", Coupling::dc}, {"AC", Coupling::ac}, {"GND", Coupling::ground}});
    add_bandwidth();
    knob("CH#:SCAle|VOLts", "V", [this](const Call& call) {
      Channel& input = channel(call);
      return Knob{input.volts_per_div, is_2000() ? 2e-3 : 1e-3, is_2000() ? 5.0 : 10.0, input.probe, 0,
                  to_three_digits};
    });
    knob("CH#:OFFSet", "V", [this](const Call& call) {
      Channel& input = channel(call);
      const double widest_v = input.volts_per_div < 0.1 ? 1 : 10;
      return Knob{input.offset_v, -widest_v, widest_v, input.probe};
    });
    knob("CH#:POSition", {}, [this](const Call& call) { return Knob{channel(call).position_div, -5, 5}; });
    const auto set_gain = [this](const Call& call) {
      channel(call).probe = 1 / std::clamp(call.number(), 1e-3, 1e3);
    };
    setting("CH#:PRObe:GAIN", series_ == TekSeries::mso2 ? Set() : set_gain,
            [this](const Call& call) { return scientific(1 / channel(call).probe); });
    if (is_numbered_series()) {
      knob("CH#:PROBEFunc:EXTAtten", {},
           [this](const Call& call) { return Knob{channel(call).probe, 1e-3, 1e3}; });
      flag("DISplay:GLObal:CH#:STATE", field(&Channel::shown));
    }
    if (series_ == TekSeries::tbs2000) return;
    const auto set_termination = [this](const Call& call) {
      const bool fifty = !call.is("MEG") && (call.is("FIFty") || call.number("OHM") < 1000);
      channel(call).input_ohm = fifty ? 50 : 1e6;
    };
    setting("CH#:TERmination", set_termination,
            [this](const Call& call) { return scientific(channel(call).input_ohm); });
  }

  [[nodiscard]] std::size_t nearest_length(double wanted) const {
    const double longest = series_ == TekSeries::mso4 ? 31.25e6 : 10e6;
    if (is_numbered_series()) return static_cast<std::size_t>(std::clamp(std::round(wanted), 1e3, longest));
    std::vector<double> offered{1e3, 1e4, 1e5, 1e6, 5e6, 10e6};
    if (series_ == TekSeries::tbs2000) offered = {2e3, 2e4, 2e5, 2e6, 20e6};
    if (series_ == TekSeries::dpo2000) offered = {125e3, 1.25e6};
    return static_cast<std::size_t>(std::ranges::min(
        offered, {}, [&](double length) { return std::abs(std::log(length / std::max(wanted, 1.0))); }));
  }

  [[nodiscard]] double rate_hz() const { return static_cast<double>(state_.record_length) / setup().span_s; }

  /// In manual mode the rate stays as the time base or the length is set, and the third follows.
  void set_manually(double rate_hz, double length) {
    state_.record_length = nearest_length(length);
    state_.seconds_per_div = static_cast<double>(state_.record_length) / rate_hz / 10;
  }

  void add_rate_and_length() {
    choice<bool>("HORizontal:MODE", state_.manual_length, {{"AUTO", false}, {"MANual", true}});
    const auto set_rate = [this](const Call& call) {
      const double wanted_hz = std::clamp(call.number(), 1.25, 1.25e9);
      const double decade = std::pow(10.0, std::floor(std::log10(wanted_hz)));
      const double step = std::ranges::min({1.25, 2.5, 3.125, 6.25, 12.5}, {},
                                           [&](double each) { return std::abs(each * decade - wanted_hz); });
      if (state_.manual_length) set_manually(step * decade, static_cast<double>(state_.record_length));
    };
    setting("HORizontal[:MODE]:SAMPLERate", set_rate, nullptr);
    const auto set_length = [this](const Call& call) {
      if (state_.manual_length) set_manually(rate_hz(), call.number());
    };
    setting("HORizontal[:MODE]:RECOrdlength", set_length, nullptr);
    const auto set_scale = [this](const Call& call) {
      const double scale_s = to_124(std::clamp(call.number("S"), 1e-9, 100.0));
      if (state_.manual_length) state_.record_length = nearest_length(10 * scale_s * rate_hz());
      state_.seconds_per_div = scale_s;
    };
    setting("HORizontal[:MODE]:SCAle", set_scale, nullptr);
  }

  void add_timebase() {
    knob("HORizontal[:MAIn][:MODE]:SCAle", "S", [this](const Call& /*call*/) {
      return Knob{state_.seconds_per_div, 1e-9, 100, 1, 0, series_ == TekSeries::tbs2000 ? to_125 : to_124};
    });
    setting(
        "HORizontal[:MODE]:RECOrdlength",
        [this](const Call& call) { state_.record_length = nearest_length(call.number()); },
        [this](const Call& /*call*/) { return std::to_string(state_.record_length); });
    if (is_numbered_series()) add_rate_and_length();
    flag("HORizontal[:MAIn]:DELay:MODe", state_.delay_mode);
    knob("HORizontal[:MAIn]:DELay:TIMe", "S",
         [this](const Call& /*call*/) { return Knob{state_.delay_s, -setup().span_s / 2, 5000}; });
    knob("HORizontal:POSition", {},
         [this](const Call& /*call*/) { return Knob{state_.share_before_trigger, 0, 1, 100}; });
    query("HORizontal[:MODE]:SAMPLERate", [this](const Call& /*call*/) { return scientific(rate_hz()); });
    choice<std::string_view>(
        "ACQuire:MODe", state_.mode,
        {{"SAMple", "SAMple"}, {"HIRes", "HIRes"}, {"AVErage", "AVErage"}, {"PEAKdetect", "PEAKdetect"}});
    inert("ACQuire:NUMAVg", 16, 2, 512);
  }

  void add_trigger() {
    inert("TRIGger:A:TYPe", {is_numbered_series() ? "EDGE" : "EDGe"});
    inert("TRIGger:A:EDGE:COUPling", {"DC", "AC", "HFRej", "LFRej", "NOISErej"});
    Keywords<int> sources = channel_names_;
    sources.emplace_back("AUXiliary", sync_source);
    choice<int>("TRIGger:A:EDGE:SOUrce", settings().trigger_source, sources);
    choice<bool>("TRIGger:A:EDGE:SLOpe", settings().rising, {{"RISe", true}, {"FALL", false}});
    choice<bool>("TRIGger:A:MODe", settings().triggers_itself, {{"AUTO", true}, {"NORMal", false}});
    knob("TRIGger:A:LEVel:CH#", "V", [this](const Call& call) { return trigger_level(channel(call)); });
    if (series_ == TekSeries::tbs2000) {
      knob("TRIGger:A:LEVel", "V", [this](const Call& /*call*/) { return trigger_level(trigger_channel()); });
    } else {
      inert(is_numbered_series() ? "TRIGger:AUXLevel" : "TRIGger:A:LEVel:AUXin", 0, -5, 5);
    }
    const auto force = [this](const Call& call) {
      if (chosen<bool>(call, {{"FORCe", true}})) acquisition().force_trigger();
    };
    setting("TRIGger", force, nullptr);
  }

  void set_running(const Call& call) {
    if (call.is("STOP") || (!call.is("RUN") && !call.flag())) {
      acquisition().stop();
    } else if (state_.stops_after_one) {
      acquisition().single();
    } else {
      acquisition().run();
    }
  }

  void add_shots() {
    choice<bool>("ACQuire:STOPAfter", state_.stops_after_one, {{"RUNSTop", false}, {"SEQuence", true}});
    setting(
        "ACQuire:STATE", [this](const Call& call) { set_running(call); },
        [this](const Call& /*call*/) { return on_or_off(acquisition().poll_running()); });
    action("*WAI", [this] { acquisition().skip_unseen_stages(); });
    query("*OPC", [this](const Call& /*call*/) {
      acquisition().skip_unseen_stages();
      return "1";
    });
    query("BUSY", [this](const Call& /*call*/) { return on_or_off(acquisition().in_single_shot()); });
    query("TRIGger:STATE", [this](const Call& /*call*/) {
      const char* const waiting = settings().triggers_itself ? "AUTO" : "REAdy";
      return name_of<Stage>(acquisition().poll(), {{"ARMed", Stage::filling},
                                                   {waiting, Stage::armed},
                                                   {"TRIGger", Stage::triggered},
                                                   {"SAVe", Stage::stopped}});
    });
  }

  /// V = (code - offset) * volts_per_code + zero_v, and t = start_s + i * interval_s
  struct Curve {
    std::shared_ptr<const Shot> shot;
    Sampling sampling;
    Transfer transfer;
    double interval_s;
    double start_s;
    double volts_per_code;
    double offset;
    double zero_v;
  };

  [[nodiscard]] Curve curve() {
    const std::shared_ptr<const Shot>& shot = acquisition().shot();
    const Channel& input = shot->setup.channel(state_.source);
    if (!input.shown) throw Refusal(ErrorCode::settings_conflict);
    const bool reduced = series_ == TekSeries::dpo2000 && !state_.full_resolution;
    const std::size_t points = reduced ? 6250 : shot->setup.points;
    const auto [low, high] = std::minmax(state_.first_point, state_.last_point);
    const std::size_t first = std::min(low, points) - 1;
    const int levels_a_code = state_.width == 2 ? 1 : 256;
    const Encoding encoding = state_.encoding;
    const bool is_unsigned = encoding == Encoding::unsigned_msb || encoding == Encoding::unsigned_lsb;
    Transfer transfer{.first = first,
                      .count = std::min(high, points) - first,
                      .shift = state_.width == 2 ? 0 : 8,
                      .add = is_unsigned ? 32'768 / levels_a_code : 0,
                      .bytes = state_.width,
                      .big_endian = encoding == Encoding::signed_msb || encoding == Encoding::unsigned_msb,
                      .length_digits = 0};
    if (series_ == TekSeries::tbs2000) transfer.big_endian = !transfer.big_endian;  // As one lab reports.
    if (encoding == Encoding::text) transfer.as_text = [](int code) { return std::to_string(code); };
    const double interval_s = shot->setup.span_s / static_cast<double>(points);
    const double volts_per_level = input.volts_per_div / usual_levels_per_div;
    return {.shot = shot,
            .sampling = {state_.source, points, input.centre_v(), volts_per_level},
            .transfer = transfer,
            .interval_s = interval_s,
            .start_s = shot->setup.start_s + static_cast<double>(first) * interval_s,
            .volts_per_code = volts_per_level * levels_a_code * input.probe,
            .offset = transfer.add + input.position_div * usual_levels_per_div / levels_a_code,
            .zero_v = input.offset_v * input.probe};
  }

  void add_count(std::string_view pattern, std::size_t& count, std::size_t most) {
    setting(
        pattern,
        [&count, most](const Call& call) {
          count = static_cast<std::size_t>(std::clamp(call.number(), 1.0, static_cast<double>(most)));
        },
        [&count](const Call& /*call*/) { return std::to_string(count); });
  }

  void add_transfer() {
    choice<int>("DATa:SOUrce", state_.source, channel_names_);
    choice<Encoding>("DATa:ENCdg", state_.encoding,
                     {{"RIBinary", Encoding::signed_msb},
                      {"SRIbinary", Encoding::signed_lsb},
                      {"RPBinary", Encoding::unsigned_msb},
                      {"SRPbinary", Encoding::unsigned_lsb},
                      {"ASCIi", Encoding::text}});
    add_count("DATa:WIDth", state_.width, 2);
    add_count("WFMOutpre:BYT_Nr", state_.width, 2);
    add_count("DATa:STARt", state_.first_point, 1'000'000'000);
    add_count("DATa:STOP", state_.last_point, 1'000'000'000);
    if (series_ == TekSeries::dpo2000) {
      choice<bool>("DATa:RESOlution", state_.full_resolution, {{"REDUced", false}, {"FULL", true}});
    }
    query("CURVe", [this](const Call& /*call*/) {
      const Curve wave = curve();
      return block(wave.shot, wave.sampling, wave.transfer);
    });
  }

  void add_description() {
    using Field = std::pair<std::string_view, std::string (*)(const Curve&)>;
    std::vector<Field> fields{
        {"WFMOutpre:NR_Pt", [](const Curve& wave) { return std::to_string(wave.transfer.count); }},
        {"WFMOutpre:XINcr", [](const Curve& wave) { return scientific(wave.interval_s); }},
        {"WFMOutpre:XZEro", [](const Curve& wave) { return scientific(wave.start_s); }},
        {"WFMOutpre:YMUlt", [](const Curve& wave) { return scientific(wave.volts_per_code); }},
        {"WFMOutpre:YOFf", [](const Curve& wave) { return scientific(wave.offset); }},
        {"WFMOutpre:YZEro", [](const Curve& wave) { return scientific(wave.zero_v); }}};
    // Newer models count time from the trigger's place in the record, and list the fields in another order.
    if (is_numbered_series()) {
      static constexpr auto trigger_point = [](const Curve& wave) {
        return std::round(-wave.start_s / wave.interval_s);
      };
      fields[2].second = [](const Curve& wave) {
        return scientific(wave.start_s + trigger_point(wave) * wave.interval_s);
      };
      fields.insert(fields.begin() + 3, {"WFMOutpre:PT_Off", [](const Curve& wave) {
                                           return fmt::format("{:.0f}", trigger_point(wave) + 0.0);
                                         }});
    } else if (series_ != TekSeries::tbs2000) {
      fields.insert(fields.begin() + 1,
                    {"WFMOutpre:PT_Off", [](const Curve& /*wave*/) { return std::string("0"); }});
    }
    for (const Field& entry : fields) {
      query(entry.first, [this, entry](const Call& /*call*/) { return entry.second(curve()); });
    }
    query("WFMOutpre", [this, fields](const Call& /*call*/) {
      std::string list;
      for (const Field& entry : fields) list += (list.empty() ? "" : ";") + entry.second(curve());
      return list;
    });
  }

  TekSeries series_;
  Keywords<int> channel_names_{{"CH1", 1}, {"CH2", 2}, {"CH3", 3}, {"CH4", 4}};
  State state_;
  bool headers_ = true;
  bool verbose_ = true;
  std::size_t released_ = 0;
};

}  // namespace

std::unique_ptr<Twin> make_tektronix_scope(const Model& model, World& world) {
  return std::make_unique<TektronixScope>(model, world);
}

}  // namespace etalon::sim
