// The Siglent SDS1000X-E, SDS1000X-U and SDS2000X-E oscilloscopes. The variant "siglent-lan" has the faults
// that were seen over a network.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/sim/twins/scope_twin.hpp"

namespace etalon::sim {
namespace {

class SiglentScope final : public ScopeTwin {
 public:
  SiglentScope(const Model& model, World& world)
      : ScopeTwin(model, world,
                  {.spelling = {.flat = true}, .on = "ON", .off = "OFF", .beyond = Beyond::clamps}),
        flaky_(model.name == "siglent-lan"),
        one_converter_(model.model.ends_with("X-U")),
        doubled_(model.model.starts_with("SDS2")) {
    add_replies();
    add_channels();
    add_timebase();
    add_trigger();
    add_shots();
    add_transfer();
    reset();
  }

  [[nodiscard]] std::optional<Reply> obey(const Unit& unit) override {
    if (flaky_ && hasty_polls_ >= polls_that_crash_it) return std::nullopt;
    return Twin::obey(unit);
  }

  void observe() override {
    const bool slow = state_.seconds_per_div > 0.049;
    if (std::exchange(state_.slow, slow) != slow) state_.rolling = slow;
    if (state_.rolling && acquisition().in_single_shot()) acquisition().run();
    ScopeTwin::observe();
    if (acquisition().singles_finished() != shots_seen_) changes_ |= new_record;
    shots_seen_ = acquisition().singles_finished();
    while (status().errors() > 0) {
      const ErrorCode code = status().take_error();
      if (is_command_error(code)) command_error_ = code == ErrorCode::undefined_header ? 1 : 3;
      if (code == ErrorCode::illegal_value || code == ErrorCode::out_of_range) execution_error_ = 25;
    }
  }

 private:
  enum class Headers { off, short_form, long_form };

  static constexpr int new_record = 1;
  static constexpr int ready_for_trigger = 8192;
  static constexpr int polls_that_crash_it = 50;

  struct State {
    double seconds_per_div = 1e-6;
    double delay_s = 0;
    bool slow = false;
    bool rolling = false;
    std::size_t memory = 1;  ///< In multiples of the least.
    std::string_view mode = "SAMPLING";
    std::array<bool, scope_channels> falling{};
    std::size_t sparsing = 0;
    std::size_t count = 1000;
    std::size_t first = 0;
  };

  void reset() override {
    state_ = {};
    restore_defaults(1);
  }

  void dress(Reply& reply, const Pattern& header, int suffix) const override {
    if (headers_ != Headers::off) {
      reply.text.insert(0, header.write(suffix, headers_ == Headers::long_form) + ' ');
    }
  }

  [[nodiscard]] std::string quantity(double value, std::string_view unit) const override {
    if (unit.empty()) return fmt::format("{:g}", value);
    return fmt::format("{:.2E}{}", value + 0.0, headers_ == Headers::off ? "" : unit);
  }

  [[nodiscard]] std::size_t least_depth(const Setup& setup) const {
    const auto shown = std::ranges::count(setup.channels, true, &Channel::shown);
    if (one_converter_ && shown > 2) return 3500;
    const bool halved = one_converter_ ? shown > 1 : pair_shared();
    return (doubled_ ? 28'000U : 14'000U) / (halved ? 2 : 1);
  }

  void complete(Setup& setup) const override {
    setup.span_s = 14 * state_.seconds_per_div;
    setup.start_s = -setup.span_s / 2 - state_.delay_s;
    setup.points =
        std::min(state_.memory * least_depth(setup),
                 static_cast<std::size_t>(std::round(setup.span_s * (pair_shared() ? 0.5e9 : 1e9))));
    setup.rolling = state_.rolling;
    setup.rising =
        setup.trigger_source < 1 || !state_.falling.at(static_cast<std::size_t>(setup.trigger_source - 1));
    if (acquisition().in_single_shot()) setup.triggers_itself = false;
  }

  void add_replies() {
    choice<Headers>("CHDR|COMM_HEADER", headers_,
                    {{"OFF", Headers::off}, {"SHORT", Headers::short_form}, {"LONG", Headers::long_form}});
    query("CMR", [this](const Call& /*call*/) { return std::to_string(std::exchange(command_error_, 0)); });
    query("EXR", [this](const Call& /*call*/) { return std::to_string(std::exchange(execution_error_, 0)); });
    action("*CLS", [this] {
      status().clear();
      command_error_ = execution_error_ = changes_ = 0;
    });
  }

  void add_channels() {
    flag("C#:TRA|TRACE", field(&Channel::shown));
    flag("C#:INVS|INVERTSET", field(&Channel::inverted));
    choice<Coupling>("C#:CPL|COUPLING", field(&Channel::coupling),
                     {{"D1M", Coupling::dc}, {"A1M", Coupling::ac}, {"GND", Coupling::ground}});
    inert("C#:UNIT", {"V", "A"});
    knob("C#:ATTN|ATTENUATION", {},
         [this](const Call& call) { return Knob{channel(call).probe, 0.1, 10'000, 1, 0, to_125}; });
    knob("C#:VDIV|VOLT_DIV", "V", [this](const Call& call) {
      Channel& input = channel(call);
      return Knob{input.volts_per_div, 0.5e-3, 10, input.probe, 0, to_three_digits};
    });
    knob("C#:OFST|OFFSET", "V", [this](const Call& call) {
      Channel& input = channel(call);
      const double widest_v = input.volts_per_div <= 0.118 ? 2 : 20;
      return Knob{input.offset_v, -widest_v, widest_v, -input.probe, 0, to_three_digits};
    });
    const auto set_limits = [this](const Call& call) {
      for (std::size_t i = 0; i < call.arguments(); i += 2) {
        settings()
            .channels.at(static_cast<std::size_t>(chosen(call, channel_names_, i) - 1))
            .bandwidth_limited = call.flag(i + 1);
      }
    };
    const auto get_limits = [this](const Call& /*call*/) {
      std::string list;
      for (const auto& [name, number] : channel_names_) {
        list += fmt::format("{}{},{}", list.empty() ? "" : ",", name,
                            on_or_off(settings().channel(number).bandwidth_limited));
      }
      return list;
    };
    setting("BWL|BANDWIDTH_LIMIT", set_limits, get_limits, 8);
  }

  [[nodiscard]] Keywords<std::size_t> depths() const {
    const std::size_t least = least_depth(setup());
    if (least == 3500) return {{"3.5K", 1}, {"35K", 10}, {"350K", 100}, {"3.5M", 1000}};
    if (least == 7000) return {{"7K", 1}, {"70K", 10}, {"700K", 100}, {"7M", 1000}};
    if (least == 14'000) return {{"14K", 1}, {"140K", 10}, {"1.4M", 100}, {"14M", 1000}};
    return {{"28K", 1}, {"280K", 10}, {"2.8M", 100}, {"28M", 1000}};
  }

  void add_timebase() {
    knob("TDIV|TIME_DIV", "S",
         [this](const Call& /*call*/) { return Knob{state_.seconds_per_div, 1e-9, 100, 1, 0, to_125}; });
    knob("TRDL|TRIG_DELAY", "S", [this](const Call& /*call*/) {
      return Knob{state_.delay_s, -1000, 7 * state_.seconds_per_div, 1, 0, to_three_digits};
    });
    query("SARA|SAMPLE_RATE", [this](const Call& /*call*/) {
      return quantity(static_cast<double>(setup().points) / setup().span_s, "Sa/s");
    });
    query("SANU|SAMPLE_NUM", [this](const Call& call) {
      if (!call.is("C1") && !call.is("C3")) throw Refusal(ErrorCode::illegal_value);
      return quantity(static_cast<double>(setup().points), "pts");
    });
    // Both of these are ignored while the scope is stopped.
    const auto set_depth = [this](const Call& call) {
      if (acquisition().running()) state_.memory = chosen(call, depths());
    };
    setting("MSIZ|MEMORY_SIZE", set_depth,
            [this](const Call& /*call*/) { return name_of(state_.memory, depths()); });
    const auto set_mode = [this](const Call& call) {
      const auto mode = chosen<std::string_view>(call, {{"SAMPLING", "SAMPLING"},
                                                        {"HIGH_RES", "HIGH_RES"},
                                                        {"PEAK_DETECT", "PEAK_DETECT"},
                                                        {"AVERAGE", "AVERAGE,16"}});
      if (acquisition().running()) state_.mode = mode;
    };
    setting(
        "ACQW|ACQUIRE_WAY", set_mode, [this](const Call& /*call*/) { return std::string(state_.mode); }, 2);
    const auto press_key = [this](const Call& call) {
      if (call.is("49")) state_.rolling = state_.slow && !state_.rolling;
    };
    setting("SY_FP|$$SY_FP", press_key, nullptr, 2);
    query("LED", [this](const Call& /*call*/) {
      return fmt::format("{:x}",
                         (state_.rolling ? 1U << 10U : 0) | (acquisition().running() ? 1U << 17U : 0));
    });
  }

  void add_trigger() {
    Keywords<int> sources = channel_names_;
    if (inputs() == 2) {
      sources.emplace_back("EX", sync_source);
      knob("EX:TRLV", "V", [this](const Call& /*call*/) { return trigger_level(trigger_channel()); });
      inert("EX:TRSL", {"POS"});
      inert("EX:TRCP", {"DC", "AC"});
    }
    const auto select = [this, sources](const Call& call) {
      if (!call.is("EDGE") || !call.is("SR", 1)) throw Refusal(ErrorCode::illegal_value);
      settings().trigger_source = chosen(call, sources, 2);
    };
    const auto selected = [this, sources](const Call& /*call*/) {
      return fmt::format("EDGE,SR,{},HT,OFF", name_of(settings().trigger_source, sources));
    };
    setting("TRSE|TRIG_SELECT", select, selected, 7);
    knob("C#:TRLV|TRIG_LEVEL", "V", [this](const Call& call) { return trigger_level(channel(call)); });
    const auto falling = [this](const Call& call) -> bool& {
      return state_.falling.at(static_cast<std::size_t>(call.suffix(scope_channels) - 1));
    };
    choice<bool>("C#:TRSL|TRIG_SLOPE", falling, {{"POS", false}, {"NEG", true}});
    inert("C#:TRCP|TRIG_COUPLING", {"DC", "AC", "HFREJ", "LFREJ"});
    action("FRTR|FORCE_TRIGGER", [this] { acquisition().force_trigger(); });
  }

  void start_single() {
    acquisition().single();
    changes_ |= ready_for_trigger;
  }

  void set_trigger_mode(const Call& call) {
    if (call.is("SINGLE")) {
      start_single();
    } else if (call.is("STOP")) {
      acquisition().stop();
    } else {
      settings().triggers_itself = chosen<bool>(call, {{"AUTO", true}, {"NORM", false}});
      acquisition().run();
    }
  }

  void count_poll() {
    const double now_s = world().now_s;
    hasty_polls_ = now_s - std::exchange(polled_at_s_, now_s) < 0.01 ? hasty_polls_ + 1 : 0;
  }

  [[nodiscard]] const char* shot_status() {
    count_poll();
    if (state_.rolling && acquisition().running()) return "Roll";
    return stage_word({"Arm", "Ready", "Auto", "Trig'd", "Stop"});
  }

  void add_shots() {
    const auto get_mode = [this](const Call& /*call*/) {
      if (!acquisition().running()) return "STOP";
      if (acquisition().in_single_shot()) return "SINGLE";
      return settings().triggers_itself ? "AUTO" : "NORM";
    };
    setting("TRMD|TRIG_MODE", [this](const Call& call) { set_trigger_mode(call); }, get_mode);
    action("STOP", [this] { acquisition().stop(); });
    action("ARM|ARM_ACQUISITION", [this] {
      if (!acquisition().in_single_shot()) start_single();
    });
    query("SAST|SAMPLE_STATUS", [this](const Call& /*call*/) { return shot_status(); });
    query("INR", [this](const Call& /*call*/) {
      count_poll();
      return std::to_string(std::exchange(changes_, 0));
    });
  }

  [[nodiscard]] std::optional<Reply> data(const Call& call) {
    if (!call.is("DAT2")) throw Refusal(ErrorCode::illegal_value);
    if (flaky_ && ++transfers_ % 1000 == 2) return std::nullopt;
    const std::shared_ptr<const Shot>& shot = acquisition().shot();
    const int number = call.suffix(scope_channels);
    const Channel& input = shot->setup.channel(number);
    const std::size_t points = input.shown ? shot->setup.points : 0;
    Transfer transfer{.first = std::min(state_.first, points),
                      .stride = std::max<std::size_t>(state_.sparsing, 1)};
    transfer.count = (points - transfer.first + transfer.stride - 1) / transfer.stride;
    if (state_.count > 0) transfer.count = std::min(transfer.count, state_.count);
    Reply reply =
        block(shot, {number, points, input.centre_v(), input.volts_per_div / usual_levels_per_div}, transfer);
    reply.text = "DAT2,";
    reply.finish = [append_samples = std::move(reply.finish)](std::string& out) {
      append_samples(out);
      out += '\n';  // A second line feed follows.
    };
    return reply;
  }

  void add_transfer() {
    const auto set = [this](const Call& call) {
      const Keywords<std::size_t*> keys{
          {"SP", &state_.sparsing}, {"NP", &state_.count}, {"FP", &state_.first}};
      for (std::size_t i = 0; i < call.arguments(); i += 2) {
        *chosen(call, keys, i) = call.count(0, 14'000'000, i + 1);
      }
    };
    const auto get = [this](const Call& /*call*/) {
      return fmt::format("SP,{},NP,{},FP,{}", state_.sparsing, state_.count, state_.first);
    };
    setting("WFSU|WAVEFORM_SETUP", set, get, 6);
    query("C#:WF|WAVEFORM", [this](const Call& call) { return data(call); });
  }

  bool flaky_;
  bool one_converter_;
  bool doubled_;
  Keywords<int> channel_names_{{"C1", 1}, {"C2", 2}, {"C3", 3}, {"C4", 4}};
  State state_;
  Headers headers_ = Headers::short_form;
  int command_error_ = 0;
  int execution_error_ = 0;
  int changes_ = new_record | ready_for_trigger;  ///< Left from running freely.
  std::uint64_t shots_seen_ = 0;
  std::uint64_t transfers_ = 0;
  double polled_at_s_ = -never_s;
  int hasty_polls_ = 0;
};

}  // namespace

std::unique_ptr<Twin> make_siglent_scope(const Model& model, World& world) {
  return std::make_unique<SiglentScope>(model, world);
}

}  // namespace etalon::sim
