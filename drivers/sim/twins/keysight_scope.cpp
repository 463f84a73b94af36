// The Keysight InfiniiVision 1000 X, 2000 X and 3000 X oscilloscopes, with their built-in generator.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/sim/twins/generator_twin.hpp"
#include "drivers/sim/twins/scope_twin.hpp"

namespace etalon::sim {
namespace {

class KeysightScope final : public ScopeTwin {
 public:
  KeysightScope(const Model& model, World& world)
      : ScopeTwin(model, world,
                  {.number = engineering, .beyond = Beyond::clamps_and_says_so, .error_queue = 30}),
        is_3000_(model.model.find(" 3") != std::string_view::npos) {
    error_queue(true);
    add_channels();
    add_timebase();
    add_trigger();
    add_shots();
    add_transfer();
    add_generator();
    reset();
  }

  [[nodiscard]] std::optional<Reply> obey(const Unit& unit) override {
    const bool asks_preamble = unit.query && preamble_header_.match(unit.header, spelling());
    const std::uint64_t shots = acquisition().singles_finished();
    if (asks_preamble && shots % 3 == 2 && std::exchange(shot_with_lost_preamble_, shots) != shots) {
      return "+0";
    }
    return Twin::obey(unit);
  }

  [[nodiscard]] bool holds_up(const Unit& /*unit*/) const override { return digitising_; }

  void clear_device() override {
    if (std::exchange(digitising_, false)) acquisition().stop();
  }

  void observe() override {
    ScopeTwin::observe();
    const bool finished = acquisition().singles_finished() != shots_seen_;
    shots_seen_ = acquisition().singles_finished();
    if (finished) digitising_ = false;
    if (!finished && !acquisition().in_single_shot()) return;
    const Stage stage = acquisition().stage();
    if (stage >= Stage::armed && stage_seen_ < Stage::armed) armed_event_ = true;
    if (stage >= Stage::triggered && stage_seen_ < Stage::triggered) trigger_event_ = true;
    stage_seen_ = stage;
  }

 private:
  enum class Format { byte = 0, word = 1, text = 4 };
  enum class Kind { normal, peak, average, high_resolution };
  enum class Reach { measurement, most, memory };

  static constexpr std::size_t all_points = 8'000'000;
  static constexpr double shortest_poll_s = 0.045;

  struct State {
    double span_s = 1e-3;
    double position_s = 0;
    double reference_share = 0.5;  ///< How far across the screen position_s lies.
    bool roll_mode = false;
    bool free_running = true;
    Kind kind = Kind::normal;
    int source = 1;
    Format format = Format::byte;
    bool big_endian = true;
    bool is_unsigned = true;
    Reach reach = Reach::measurement;
    std::size_t wanted_points = 1000;
  };

  void reset() override {
    state_ = {};
    restore_defaults(10);
    own_generator() = {.vpp = 0.5, .sync = true};
  }

  void complete(Setup& setup) const override {
    setup.span_s = state_.span_s;
    setup.start_s = state_.position_s - state_.reference_share * state_.span_s;
    const std::size_t memory =
        (is_3000_ ? 2'000'000 : 1'000'000) / (pair_shared() ? 2 : 1) / (state_.free_running ? 2 : 1);
    setup.points = std::min(memory, static_cast<std::size_t>(std::ceil(state_.span_s * 2e9)));
    setup.rolling = state_.roll_mode;
    if (acquisition().in_single_shot() && !digitising_) setup.triggers_itself = false;
  }

  void add_channels() {
    flag("CHANnel#:DISPlay", field(&Channel::shown));
    flag("CHANnel#:INVert", field(&Channel::inverted));
    flag("CHANnel#:BWLimit", field(&Channel::bandwidth_limited));
    choice<Coupling>("CHANnel#:COUPling", field(&Channel::coupling),
                     {{"DC", Coupling::dc}, {"AC", Coupling::ac}});
    Keywords<double> impedances{{"ONEMeg", 1e6}};
    if (is_3000_) impedances.emplace_back("FIFTy", 50);
    choice("CHANnel#:IMPedance", field(&Channel::input_ohm), impedances);
    inert("CHANnel#:UNITs", {"VOLT"});
    knob("CHANnel#:PROBe", {}, [this](const Call& call) { return Knob{channel(call).probe, 0.1, 10'000}; });
    for (const auto& [pattern, divisions] :
         {std::pair("CHANnel#:SCALe", 1), std::pair("CHANnel#:RANGe", 8)}) {
      knob(pattern, "V", [this, count = divisions](const Call& call) {
        Channel& input = channel(call);
        return Knob{input.volts_per_div, 1e-3, is_3000_ ? 5.0 : 10.0,
                    count * input.probe, 0,    to_three_digits};
      });
    }
    knob("CHANnel#:OFFSet", "V", [this](const Call& call) {
      Channel& input = channel(call);
      const double widest_v = input.volts_per_div <= 0.2 ? 2 : 50;
      return Knob{input.offset_v, -widest_v, widest_v, input.probe};
    });
  }

  void add_timebase() {
    choice<bool>("TIMebase:MODE", state_.roll_mode, {{"MAIN", false}, {"ROLL", true}});
    knob("TIMebase:RANGe", "S",
         [this](const Call& /*call*/) { return Knob{state_.span_s, 50e-9, 500, 1, 0, to_three_digits}; });
    knob("TIMebase:SCALe", "S",
         [this](const Call& /*call*/) { return Knob{state_.span_s, 50e-9, 500, 0.1, 0, to_three_digits}; });
    knob("TIMebase:POSition", "S",
         [this](const Call& /*call*/) { return Knob{state_.position_s, -state_.span_s, 500}; });
    choice<double>("TIMebase:REFerence", state_.reference_share,
                   {{"CENTer", 0.5}, {"LEFT", 0.1}, {"RIGHt", 0.9}});
    choice<Kind>("ACQuire:TYPE", state_.kind,
                 {{"NORMal", Kind::normal},
                  {"PEAK", Kind::peak},
                  {"AVERage", Kind::average},
                  {"HRESolution", Kind::high_resolution}});
    inert("ACQuire:MODE", {"RTIMe"});
    inert("ACQuire:COUNt", 8, 2, 65'536);
    inert("ACQuire:COMPlete", 100, 100, 100);
    query("ACQuire:POINts", [this](const Call& /*call*/) { return fmt::format("+{}", setup().points); });
    query("ACQuire:SRATe", [this](const Call& /*call*/) {
      return engineering(static_cast<double>(setup().points) / state_.span_s);
    });
  }

  void add_trigger() {
    inert("TRIGger:MODE", {"EDGE"});
    inert("TRIGger[:EDGE]:COUPling", {"DC", "AC", "LFReject"});
    inert("TRIGger[:EDGE]:REJect", {"OFF", "LFReject", "HFReject"});
    flag("TRIGger:NREJect", rejects_noise_);
    flag("TRIGger:HFReject", rejects_high_frequencies_);
    choice<bool>("TRIGger:SWEep", settings().triggers_itself, {{"AUTO", true}, {"NORMal", false}});
    Keywords<int> sources = channel_names_;
    const bool own_sync = world().optics->options().generator == built_in_generator;
    sources.emplace_back("WGEN", own_sync ? sync_source : idle_source);
    sources.emplace_back("EXTernal", own_sync ? idle_source : sync_source);
    choice<int>("TRIGger[:EDGE]:SOURce", settings().trigger_source, sources);
    choice<bool>("TRIGger[:EDGE]:SLOPe", settings().rising, {{"POSitive", true}, {"NEGative", false}});
    knob("TRIGger[:EDGE]:LEVel", "V",
         [this](const Call& /*call*/) { return trigger_level(trigger_channel()); });
    action("TRIGger:FORCe", [this] { acquisition().force_trigger(); });
  }

  void start_single() {
    state_.free_running = false;
    acquisition().single();
    stage_seen_ = Stage::filling;
    armed_at_s_ = world().now_s;
    polled_at_s_ = -never_s;
  }

  /// Polling in the message that armed the scope, or too often, keeps it from triggering.
  [[nodiscard]] int operation_condition() {
    const double now_s = world().now_s;
    if (now_s == armed_at_s_) acquisition().stall();
    if (now_s - std::exchange(polled_at_s_, now_s) < shortest_poll_s) acquisition().rearm();
    if (!acquisition().poll_running()) return 0;
    return acquisition().stage() == Stage::armed ? 8 + 32 : 8;
  }

  void add_shots() {
    action("RUN", [this] {
      state_.free_running = true;
      acquisition().run();
    });
    action("STOP", [this] { acquisition().stop(); });
    action("SINGle", [this] { start_single(); });
    const auto digitise = [this](const Call& /*call*/) {
      start_single();
      acquisition().skip_unseen_stages();
      digitising_ = true;
    };
    setting("DIGitize", digitise, nullptr, scope_channels);
    query("OPERegister:CONDition",
          [this](const Call& /*call*/) { return fmt::format("+{}", operation_condition()); });
    query("AER", [this](const Call& /*call*/) { return std::exchange(armed_event_, false) ? "+1" : "+0"; });
    query("TER", [this](const Call& /*call*/) { return std::exchange(trigger_event_, false) ? "+1" : "+0"; });
  }

  [[nodiscard]] std::size_t points_to_send(const Shot& shot) const {
    if (state_.reach == Reach::memory && state_.kind == Kind::average) return 0;
    const bool whole = state_.reach != Reach::measurement && !acquisition().running();
    const std::size_t held = whole ? shot.setup.points : std::min<std::size_t>(shot.setup.points, 62'500);
    return std::min(held, state_.wanted_points);
  }

  [[nodiscard]] Sampling sampling(const Shot& shot) const {
    const Channel& input = shot.setup.channel(state_.source);
    return {.channel = state_.source,
            .points = points_to_send(shot),
            .zero_v = input.centre_v(),
            .volts_per_level = input.volts_per_div / usual_levels_per_div};
  }

  [[nodiscard]] int levels_a_code() const { return state_.format == Format::word ? 1 : 256; }
  [[nodiscard]] int middle_code() const { return state_.is_unsigned ? 32'768 / levels_a_code() : 0; }

  [[nodiscard]] std::vector<std::string> preamble() {
    const Shot& shot = *acquisition().shot();
    const Sampling scale = sampling(shot);
    const double probe = shot.setup.channel(state_.source).probe;
    const auto whole = [](auto value) { return fmt::format("+{}", static_cast<std::size_t>(value)); };
    const auto real = [](double value) { return fmt::format("{:+.8E}", value); };
    return {whole(state_.format),
            whole(state_.kind),
            whole(scale.points),
            "+1",
            real(shot.setup.span_s / static_cast<double>(std::max<std::size_t>(scale.points, 1))),
            real(shot.setup.start_s),
            "+0",
            real(scale.volts_per_level * levels_a_code() * probe),
            real(scale.zero_v * probe),
            whole(middle_code())};
  }

  [[nodiscard]] Reply data() {
    const std::shared_ptr<const Shot>& shot = acquisition().shot();
    const Channel& input = shot->setup.channel(state_.source);
    if (!input.shown || acquisition().in_single_shot()) throw Refusal(ErrorCode::settings_conflict);
    const Sampling scale = sampling(*shot);
    const bool wide = state_.format == Format::word;
    // The lowest code of all means "no data", so a trace that is clipped below stays one above it.
    Transfer transfer{.count = scale.points,
                      .shift = wide ? 0 : 8,
                      .add = middle_code(),
                      .lowest = middle_code() - (32'768 - 256) / levels_a_code(),
                      .bytes = wide ? 2U : 1U,
                      .big_endian = state_.big_endian,
                      .length_digits = 8};
    if (state_.format == Format::text) {
      transfer.as_text = [scale, middle = middle_code(), probe = input.probe](int code) {
        return scientific(((code - middle) * 256 * scale.volts_per_level + scale.zero_v) * probe);
      };
    }
    return block(shot, scale, transfer);
  }

  void add_transfer() {
    choice<int>("WAVeform:SOURce", state_.source, channel_names_);
    choice<Format>("WAVeform:FORMat", state_.format,
                   {{"BYTE", Format::byte}, {"WORD", Format::word}, {"ASCii", Format::text}});
    choice<bool>("WAVeform:BYTeorder", state_.big_endian, {{"MSBFirst", true}, {"LSBFirst", false}});
    flag("WAVeform:UNSigned", state_.is_unsigned);
    choice<Reach>("WAVeform:POINts:MODE", state_.reach,
                  {{"NORMal", Reach::measurement}, {"MAXimum", Reach::most}, {"RAW", Reach::memory}});
    setting(
        "WAVeform:POINts",
        [this](const Call& call) {
          state_.wanted_points = call.is("MAXimum") ? all_points : call.count(100, all_points);
        },
        [this](const Call& /*call*/) { return fmt::format("+{}", points_to_send(*acquisition().shot())); });
    query("WAVeform:DATA", [this](const Call& /*call*/) { return data(); });
    add_preamble([this] { return preamble(); });
  }

  void add_generator() {
    static constexpr GeneratorRange range{.lowest_hz = 0.1, .smallest_vpp = 0.02, .largest_vpp = 5};
    Generator& output = own_generator();
    flag("WGEN:OUTPut", output.output);
    flag("WGEN:MODulation:STATe", output.amplitude_modulation);
    choice<double>("WGEN:OUTPut:LOAD", output.load_ohm, {{"ONEMeg", high_impedance_ohm}, {"FIFTy", 50}});
    choice<bool>("WGEN:OUTPut:POLarity", output.inverted, {{"NORMal", false}, {"INVerted", true}});
    choice<Shape>("WGEN:FUNCtion", output.shape, standard_shapes());
    knob("WGEN:FUNCtion:RAMP:SYMMetry", {},
         [&output](const Call& /*call*/) { return GeneratorRange::symmetry(output); });
    knob("WGEN:FREQuency", "HZ", [&output](const Call& /*call*/) { return range.frequency(output); });
    knob("WGEN:VOLTage", "V", [&output](const Call& /*call*/) { return range.amplitude(output); });
    knob("WGEN:VOLTage:OFFSet", "V", [&output](const Call& /*call*/) { return range.offset(output); });
  }

  bool is_3000_;
  Pattern preamble_header_{"WAVeform:PREamble"};
  Keywords<int> channel_names_{{"CHANnel1", 1}, {"CHANnel2", 2}, {"CHANnel3", 3}, {"CHANnel4", 4}};
  State state_;
  bool rejects_noise_ = false;
  bool rejects_high_frequencies_ = false;
  bool digitising_ = false;
  bool armed_event_ = true;  // Both were latched while the scope ran freely.
  bool trigger_event_ = true;
  Stage stage_seen_ = Stage::stopped;
  std::uint64_t shots_seen_ = 0;
  std::uint64_t shot_with_lost_preamble_ = 0;
  double armed_at_s_ = -never_s;
  double polled_at_s_ = -never_s;
};

}  // namespace

std::unique_ptr<Twin> make_keysight_scope(const Model& model, World& world) {
  return std::make_unique<KeysightScope>(model, world);
}

}  // namespace etalon::sim
