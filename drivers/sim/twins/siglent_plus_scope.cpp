// The Siglent SDS2000X Plus and SDS800X HD oscilloscopes, which speak SCPI and have no error queue.
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "drivers/sim/twins/scope_twin.hpp"

namespace etalon::sim {
namespace {

std::string siglent_number(double value) { return fmt::format("{:.2E}", value); }

class SiglentPlusScope final : public ScopeTwin {
 public:
  SiglentPlusScope(const Model& model, World& world)
      : ScopeTwin(model, world,
                  {.number = siglent_number, .on = "ON", .off = "OFF", .beyond = Beyond::clamps}),
        twelve_bits_(model.model.ends_with("HD")) {
    add_channels();
    add_timebase();
    add_trigger();
    add_transfer();
    reset();
  }

  void observe() override {
    const bool slow = state_.seconds_per_div > 0.049;
    if (std::exchange(state_.slow, slow) != slow) state_.rolling = slow;
    ScopeTwin::observe();
  }

 private:
  static constexpr double levels_per_div = 7680;      // 30 codes of 8 bits.
  static constexpr std::size_t page_points = 80'000;  // Less than :WAV:MAXP? says.

  struct State {
    double seconds_per_div = 1e-6;
    double delay_s = 0;
    bool slow = false;
    bool rolling = false;
    bool fixed_depth = false;
    std::size_t memory = 1;  ///< In multiples of the least.
    int source = 1;
    bool words = false;
    std::size_t first = 0;
    std::size_t count = 1000;
    std::size_t spacing = 1;
  };

  void reset() override {
    state_ = {};
    restore_defaults(1);
  }

  [[nodiscard]] std::string keyword(std::string_view mnemonic) const override {
    return std::string(mnemonic);
  }

  [[nodiscard]] bool doubled() const { return !twelve_bits_ && !pair_shared(); }

  void complete(Setup& setup) const override {
    setup.span_s = 10 * state_.seconds_per_div;
    setup.start_s = state_.delay_s - setup.span_s / 2;
    setup.points = std::min(state_.memory * (doubled() ? 20'000 : 10'000),
                            static_cast<std::size_t>(std::ceil(setup.span_s * 1e9)));
    setup.bits = twelve_bits_ ? 12 : 8;
    setup.rolling = state_.rolling;
    if (acquisition().in_single_shot()) setup.triggers_itself = false;
  }

  void add_channels() {
    flag("CHANnel#:SWITch", field(&Channel::shown));
    flag("CHANnel#:INVert", field(&Channel::inverted));
    choice<Coupling>("CHANnel#:COUPling", field(&Channel::coupling),
                     {{"DC", Coupling::dc}, {"AC", Coupling::ac}, {"GND", Coupling::ground}});
    choice<bool>("CHANnel#:BWLimit", field(&Channel::bandwidth_limited), {{"FULL", false}, {"20M", true}});
    Keywords<double> impedances{{"ONEMeg", 1e6}};
    if (!twelve_bits_) impedances.emplace_back("FIFTy", 50);
    choice("CHANnel#:IMPedance", field(&Channel::input_ohm), impedances);
    const auto set_probe = [this](const Call& call) {
      const bool given = chosen<bool>(call, {{"VALue", true}, {"DEFault", false}});
      channel(call).probe = given ? std::clamp(call.number({}, 1), 1e-6, 1e6) : 1;
    };
    setting(
        "CHANnel#:PROBe", set_probe, [this](const Call& call) { return siglent_number(channel(call).probe); },
        2);
    knob("CHANnel#:SCALe", "V", [this](const Call& call) {
      return Knob{channel(call).volts_per_div, 0.5e-3, 10, channel(call).probe, 0, to_three_digits};
    });
    knob("CHANnel#:OFFSet", "V", [this](const Call& call) {
      const double widest_v = channel(call).volts_per_div <= 0.1 ? 2 : 20;
      return Knob{channel(call).offset_v, -widest_v, widest_v, -channel(call).probe, 0, to_three_digits};
    });
  }

  [[nodiscard]] Keywords<std::size_t> depths() const {
    if (doubled()) return {{"20K", 1}, {"200K", 10}, {"2M", 100}, {"20M", 1000}};
    return {{"10K", 1}, {"100K", 10}, {"1M", 100}, {"10M", 1000}};
  }

  void add_timebase() {
    knob("TIMebase:SCALe", "S",
         [this](const Call& /*call*/) { return Knob{state_.seconds_per_div, 1e-9, 1000, 1, 0, to_125}; });
    knob("TIMebase:DELay", "S",
         [this](const Call& /*call*/) { return Knob{state_.delay_s, -5 * state_.seconds_per_div, 1000}; });
    inert("ACQuire:TYPE", {"NORMal", "PEAK"});
    flag("ACQuire:SEQuence", sequence_);
    choice<bool>("ACQuire:MODE", state_.rolling, {{"YT", false}, {"ROLL", true}});
    if (twelve_bits_)
      choice<bool>("ACQuire:MMANagement", state_.fixed_depth, {{"AUTO", false}, {"FMDepth", true}});
    const auto set_depth = [this](const Call& call) {
      const bool obeys = acquisition().running() && !state_.rolling && (state_.fixed_depth || !twelve_bits_);
      if (obeys) state_.memory = chosen(call, depths());
    };
    setting("ACQuire:MDEPth", set_depth, [this](const Call& /*call*/) {
      std::string depth = name_of(state_.memory, depths());
      std::ranges::replace(depth, 'K', 'k');
      return depth;
    });
  }

  void set_mode(const Call& call) {
    if (call.is("FTRIG")) {
      if (!acquisition().in_single_shot()) acquisition().single();
      acquisition().force_trigger();
    } else if (call.is("SINGle")) {
      acquisition().single();
    } else {
      settings().triggers_itself = chosen<bool>(call, {{"AUTO", true}, {"NORMal", false}});
      if (acquisition().running()) acquisition().run();
    }
  }

  void add_trigger() {
    inert("TRIGger:TYPE", {"EDGE"});
    inert("TRIGger:EDGE:COUPling", {"DC", "AC"});
    Keywords<int> sources = channel_names_;
    if (!twelve_bits_) sources.emplace_back("EX", sync_source);
    choice<int>("TRIGger:EDGE:SOURce", settings().trigger_source, sources);
    choice<bool>("TRIGger:EDGE:SLOPe", settings().rising, {{"RISing", true}, {"FALLing", false}});
    knob("TRIGger:EDGE:LEVel", "V",
         [this](const Call& /*call*/) { return trigger_level(trigger_channel()); });
    setting("TRIGger:MODE", [this](const Call& call) { set_mode(call); }, nullptr);
    action("TRIGger:RUN", [this] { acquisition().run(); });
    action("TRIGger:STOP", [this] { acquisition().stop(); });
    query("TRIGger:STATus", [this](const Call& /*call*/) {
      if (state_.rolling && acquisition().running()) return "Roll";
      return stage_word({"Arm", "Ready", "Auto", "Trig'd", "Stop"});
    });
  }

  [[nodiscard]] std::size_t points(const Shot& shot) const {
    return shot.setup.channel(state_.source).shown ? shot.setup.points : 0;
  }

  [[nodiscard]] std::string descriptor() {
    const Shot& shot = *acquisition().shot();
    const Channel& input = shot.setup.channel(state_.source);
    std::string bytes = "WAVEDESC";
    bytes.resize(346);
    const auto put = [&](std::size_t address, std::size_t value, std::size_t size = 4) {
      for (std::size_t i = 0; i < size; ++i) bytes[address + i] = static_cast<char>(value >> (8 * i));
    };
    const auto put_real = [&](std::size_t address, double value) {
      put(address, std::bit_cast<std::uint32_t>(static_cast<float>(value)));
    };
    put(32, state_.words ? 1 : 0, 2);
    put(116, points(shot));
    put(132, state_.first);
    put(136, state_.spacing);
    put_real(156, input.volts_per_div);
    put_real(160, -input.offset_v);
    put_real(164, twelve_bits_ || state_.words ? levels_per_div : levels_per_div / 256);
    put_real(176, shot.setup.span_s / static_cast<double>(shot.setup.points));
    put_real(328, input.probe);
    put(344, static_cast<std::size_t>(state_.source - 1), 2);
    return "#9000000346" + bytes;
  }

  [[nodiscard]] Reply data() {
    const std::shared_ptr<const Shot>& shot = acquisition().shot();
    const Channel& input = shot->setup.channel(state_.source);
    Transfer transfer{.first = std::min(state_.first, points(*shot)),
                      .stride = std::max<std::size_t>(state_.spacing, 1),
                      .shift = state_.words ? 0 : 8,
                      .bytes = state_.words ? 2U : 1U};
    transfer.count = std::min((points(*shot) - transfer.first) / transfer.stride, page_points);
    if (state_.count > 0) transfer.count = std::min(transfer.count, state_.count);
    return block(shot, {state_.source, points(*shot), input.centre_v(), input.volts_per_div / levels_per_div},
                 transfer);
  }

  void add_transfer() {
    choice<int>("WAVeform:SOURce", state_.source, channel_names_);
    choice<bool>("WAVeform:WIDTh", state_.words, {{"BYTE", false}, {"WORD", true}});
    for (const auto& [pattern, place] :
         {std::pair("WAVeform:STARt", &state_.first), std::pair("WAVeform:POINt", &state_.count),
          std::pair("WAVeform:INTerval", &state_.spacing)}) {
      setting(
          pattern, [value = place](const Call& call) { *value = call.count(0, 200'000'000); },
          [value = place](const Call& /*call*/) { return std::to_string(*value); });
    }
    query("WAVeform:MAXPoint", [](const Call& /*call*/) { return "5000000"; });
    query("WAVeform:PREamble", [this](const Call& /*call*/) { return descriptor(); });
    query("WAVeform:DATA", [this](const Call& /*call*/) { return data(); });
  }

  bool twelve_bits_;
  bool sequence_ = false;
  Keywords<int> channel_names_{{"C1", 1}, {"C2", 2}, {"C3", 3}, {"C4", 4}};
  State state_;
};

}  // namespace

std::unique_ptr<Twin> make_siglent_plus_scope(const Model& model, World& world) {
  return std::make_unique<SiglentPlusScope>(model, world);
}

}  // namespace etalon::sim
