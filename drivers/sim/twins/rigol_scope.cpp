// The Rigol DS1000Z (with the generator of its -S models), DS2000, MSO5000 and DHO oscilloscopes.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/sim/twins/generator_twin.hpp"
#include "drivers/sim/twins/scope_twin.hpp"

namespace etalon::sim {
namespace {

std::string rigol_number(double value) { return fmt::format("{:.6e}", value); }

class RigolScope final : public ScopeTwin {
 public:
  RigolScope(const Model& model, World& world)
      : ScopeTwin(model, world, {.number = rigol_number, .beyond = Beyond::clamps}),
        dho_(model.model.starts_with("DHO")),
        ds2000_(model.model.starts_with("DS2")),
        shares_depth_(model.model.starts_with("DS")),
        dho800_(model.model.starts_with("DHO8")),
        miscounts_raw_(model.firmware == "00.04.02.SP4") {
    error_queue(false);
    add_channels();
    add_timebase();
    add_trigger();
    add_shots();
    add_transfer();
    if (ds2000_) add_stream();
    if (ds2000_ || model.model.starts_with("DHO4")) {
      choice<double>("CHANnel#:IMPedance", field(&Channel::input_ohm), {{"OMEG", 1e6}, {"FIFTy", 50}});
    }
    if (model.model.find("-S") != std::string_view::npos) add_generator();
    reset();
  }

 private:
  enum class Format { byte, word, text };
  enum class Reach { screen, most, memory };

  static constexpr std::size_t stream_block_points = 57'344;

  struct State {
    std::array<bool, scope_channels> fine_scale{};
    double seconds_per_div = 1e-6;
    double centre_s = 0;
    bool fine_timebase = false;
    bool roll_mode = false;
    bool rolls_when_slow = true;
    std::size_t depth = 0;  ///< Where channels share it, what one channel alone would get. 0 is AUTO.
    bool says_stale_stop = false;
    bool busy = false;
    std::optional<std::size_t> streamed;  ///< Points, since :WAV:BEG.
    int source = 1;
    Format format = Format::byte;
    Reach reach = Reach::screen;
    std::size_t first_point = 1;
    std::size_t last_point = 1200;
    std::size_t points_after_chunking = 0;
    std::uint64_t shot_with_lost_interval = 0;
  };

  void reset() override {
    state_ = {};
    restore_defaults(dho_ ? 1 : 10);
    own_generator() = {.vpp = 5, .symmetry = 0.1};
  }

  /// The number of ways that the memory is split. A trigger source counts as a channel.
  [[nodiscard]] static std::size_t memory_shares(const Setup& setup) {
    std::size_t used = 0;
    for (int number = 1; number <= scope_channels; ++number) {
      if (setup.channel(number).shown || number == setup.trigger_source) ++used;
    }
    return used > 2 ? 4 : std::max<std::size_t>(used, 1);
  }

  [[nodiscard]] std::size_t deepest(std::size_t shares) const {
    return shares == 1 || !dho800_ ? 25'000'000 : 20'000'000 / shares;
  }

  [[nodiscard]] std::size_t divisions() const {
    if (ds2000_) return 14;
    return shares_depth_ ? 12 : 10;
  }

  [[nodiscard]] std::size_t depth(const Setup& setup) const {
    const std::size_t shares = memory_shares(setup);
    if (!shares_depth_) return std::min(state_.depth == 0 ? 10'000 : state_.depth, deepest(shares));
    return (state_.depth == 0 ? 10'000 * divisions() : state_.depth) / shares;
  }

  void complete(Setup& setup) const override {
    setup.span_s = static_cast<double>(divisions()) * state_.seconds_per_div;
    setup.start_s = state_.centre_s - setup.span_s / 2;
    const double at_full_rate = std::ceil(setup.span_s * 1e9 / static_cast<double>(memory_shares(setup)));
    setup.points = std::min(depth(setup), static_cast<std::size_t>(at_full_rate));
    setup.bits = dho_ ? 12 : 8;
    setup.rolling =
        state_.roll_mode || (!shares_depth_ && state_.rolls_when_slow && state_.seconds_per_div > 0.049);
    if (acquisition().in_single_shot()) setup.triggers_itself = false;
  }

  [[nodiscard]] bool& fine_scale(const Call& call) {
    return state_.fine_scale.at(static_cast<std::size_t>(call.suffix(scope_channels) - 1));
  }

  [[nodiscard]] double widest_offset_v(const Channel& input) const {
    if (!dho_) return input.volts_per_div < 0.499 ? 2 : 100;
    if (input.volts_per_div <= 0.065) return 1;
    return input.volts_per_div <= 0.26 ? 8 : 20;
  }

  void add_channels() {
    flag("CHANnel#:DISPlay", field(&Channel::shown));
    flag("CHANnel#:INVert", field(&Channel::inverted));
    flag("CHANnel#:VERNier", [this](const Call& call) -> bool& { return fine_scale(call); });
    choice<Coupling>("CHANnel#:COUPling", field(&Channel::coupling),
                     {{"DC", Coupling::dc}, {"AC", Coupling::ac}, {"GND", Coupling::ground}});
    choice<bool>("CHANnel#:BWLimit", field(&Channel::bandwidth_limited), {{"OFF", false}, {"20M", true}});
    inert("CHANnel#:UNITs", {"VOLTage"});
    knob("CHANnel#:PROBe", {}, [this](const Call& call) {
      return Knob{.value = channel(call).probe, .low = 0.01, .high = 1000, .round = to_125};
    });
    knob("CHANnel#:SCALe", "V", [this](const Call& call) {
      Channel& input = channel(call);
      return Knob{input.volts_per_div,
                  dho_ ? 0.5e-3 : 1e-3,
                  10,
                  input.probe,
                  0,
                  fine_scale(call) ? to_three_digits : to_125};
    });
    knob("CHANnel#:OFFSet", "V", [this](const Call& call) {
      Channel& input = channel(call);
      return Knob{input.offset_v, -widest_offset_v(input), widest_offset_v(input), -input.probe};
    });
  }

  void set_depth(const Call& call) {
    std::size_t wanted = 0;
    if (!call.is("AUTO")) {
      // Here M means a million.
      const double points = call.number() * (call.word().ends_with('M') ? 1e9 : 1);
      const std::size_t shares = memory_shares(settings());
      wanted =
          static_cast<std::size_t>(std::clamp(std::round(points), 1.0, 1e9)) * (shares_depth_ ? shares : 1);
      std::vector<std::size_t> offered{1000, 10'000, 100'000, 1'000'000};
      if (shares_depth_) {
        for (std::size_t& each : offered) each *= divisions();
      } else {
        offered.insert(offered.end(), {dho800_ ? 5'000'000U : 10'000'000U, 10'000'000, 25'000'000});
      }
      if (std::ranges::count(offered, wanted) == 0 || (!shares_depth_ && wanted > deepest(shares))) {
        throw Refusal(ErrorCode::illegal_value);
      }
    }
    if (acquisition().running()) state_.depth = wanted;
  }

  void add_timebase() {
    knob("TIMebase[:MAIN]:SCALe", "S", [this](const Call& /*call*/) {
      return Knob{state_.seconds_per_div, 5e-9, 50, 1, 0, state_.fine_timebase ? to_three_digits : to_125};
    });
    knob("TIMebase[:MAIN]:OFFSet", "S", [this](const Call& /*call*/) {
      const double half_s = setup().span_s / 2;
      return Knob{state_.centre_s, -half_s, std::max(1.0, 20 * half_s)};
    });
    choice<bool>("TIMebase:MODE", state_.roll_mode, {{"MAIN", false}, {"ROLL", true}});
    if (!shares_depth_) {
      flag("TIMebase:VERNier", state_.fine_timebase);
      flag("TIMebase:ROLL", state_.rolls_when_slow);
      inert("ACQuire:TYPE", {"NORMal", "AVERages", "PEAK"});
    } else {
      inert("ACQuire:TYPE", {"NORMal", "AVERages", "PEAK", "HRESolution"});
    }
    inert("ACQuire:AVERages", 2, 2, 1024);
    const auto get_depth = [this](const Call& /*call*/) -> std::string {
      if (state_.depth == 0) return "AUTO";
      const std::size_t points = depth(settings());
      return !shares_depth_ ? fmt::format("{:.4E}", static_cast<double>(points)) : std::to_string(points);
    };
    setting("ACQuire:MDEPth", [this](const Call& call) { set_depth(call); }, get_depth);
    query("ACQuire:SRATe", [this](const Call& /*call*/) {
      return rigol_number(static_cast<double>(setup().points) / setup().span_s);
    });
  }

  void add_trigger() {
    inert("TRIGger:MODE", {"EDGE"});
    inert("TRIGger:COUPling", {"DC", "AC", "LFReject", "HFReject"});
    flag("TRIGger:NREJect", rejects_noise_);
    Keywords<int> sources = channel_names_;
    sources.emplace_back("ACLine", idle_source);
    if (inputs() == 2 || (dho_ && !dho800_)) sources.emplace_back("EXT", sync_source);
    choice<int>("TRIGger:EDGe:SOURce", settings().trigger_source, sources);
    choice<bool>("TRIGger:EDGe:SLOPe", settings().rising, {{"POSitive", true}, {"NEGative", false}});
    knob("TRIGger:EDGe:LEVel", "V",
         [this](const Call& /*call*/) { return trigger_level(trigger_channel()); });
    const auto set_sweep = [this](const Call& call) {
      if (call.is("SINGle")) {
        start_single();
      } else {
        settings().triggers_itself = chosen<bool>(call, {{"AUTO", true}, {"NORMal", false}});
      }
    };
    setting("TRIGger:SWEep", set_sweep, [this](const Call& /*call*/) {
      if (acquisition().in_single_shot()) return "SING";
      return settings().triggers_itself ? "AUTO" : "NORM";
    });
  }

  void start_single() {
    state_.says_stale_stop = !dho_ && !acquisition().running();
    acquisition().single();
  }

  [[nodiscard]] const char* trigger_status() {
    if (std::exchange(state_.says_stale_stop, false)) return "STOP";
    return stage_word({"RUN", "WAIT", "AUTO", "TD", "STOP"});
  }

  void add_shots() {
    action("RUN", [this] {
      state_.says_stale_stop = false;
      state_.busy = true;
      acquisition().run();
    });
    // Both guides have 0 for "busy", and a DHO804 has been seen to say so for seconds.
    query("*OPC", [this](const Call& /*call*/) {
      return std::exchange(state_.busy, false) || (dho_ && acquisition().running()) ? "0" : "1";
    });
    action("STOP", [this] { acquisition().stop(); });
    action("SINGle", [this] { start_single(); });
    action("TFORce", [this] { acquisition().force_trigger(); });
    action("CLEar", [] {});
    query("TRIGger:STATus", [this](const Call& /*call*/) { return trigger_status(); });
  }

  [[nodiscard]] bool reads_memory() const {
    return state_.reach == Reach::memory || (state_.reach == Reach::most && !acquisition().running());
  }

  /// V = (code - origin - reference) * volts_per_code
  struct Scaling {
    Sampling sampling;
    Transfer transfer;
    double volts_per_code;
    double origin;
    int reference;
  };

  [[nodiscard]] Scaling scaling(const Shot& shot) const {
    const Channel& input = shot.setup.channel(state_.source);
    const bool wide = dho_ && state_.format != Format::byte;
    const double volts_per_level = input.volts_per_div / (dho_ ? 7500 : usual_levels_per_div);
    const double volts_per_code = volts_per_level * (wide ? 1 : 256);
    const int middle = wide ? 32'768 : 128;
    const int reference = dho_ ? middle : 127;
    const double origin = std::round(-input.offset_v / volts_per_code) + 0.0;
    const std::size_t screen_points = 100 * divisions();
    return {
        .sampling = {.channel = state_.source,
                     .points = reads_memory() ? shot.setup.points : screen_points,
                     .zero_v = (middle - origin - reference) * volts_per_code,
                     .volts_per_level = volts_per_level},
        .transfer = {.shift = wide ? 0 : 8, .add = middle, .bytes = state_.format == Format::word ? 2U : 1U},
        .volts_per_code = volts_per_code * input.probe,
        .origin = origin,
        .reference = reference};
  }

  [[nodiscard]] std::size_t claimed_points(std::size_t points) const {
    if (!reads_memory()) return points;
    if (miscounts_raw_) return 1200;
    if (state_.points_after_chunking > 0) return state_.points_after_chunking;
    if (!acquisition().in_single_shot()) return points;
    return static_cast<std::size_t>(acquisition().share_filled() * static_cast<double>(setup().points));
  }

  [[nodiscard]] std::vector<std::string> preamble() {
    const Shot& shot = *acquisition().shot();
    const Scaling scale = scaling(shot);
    double interval_s = shot.setup.span_s / static_cast<double>(scale.sampling.points);
    const std::uint64_t shots = acquisition().singles_finished();
    if (dho_ && shots % 3 == 2 && std::exchange(state_.shot_with_lost_interval, shots) != shots) {
      interval_s = 0;
    }
    return {std::to_string(static_cast<int>(state_.format)),
            std::to_string(static_cast<int>(state_.reach)),
            std::to_string(claimed_points(scale.sampling.points)),
            "1",
            rigol_number(interval_s),
            rigol_number(shot.setup.start_s),
            dho_ ? "0.000000E-12" : "0",
            rigol_number(scale.volts_per_code),
            fmt::format("{:.0f}", scale.origin),
            std::to_string(scale.reference)};
  }

  /// A DS2000 sends its memory only after :WAV:BEG, in blocks of its own choosing.
  void take_from_stream(Transfer& transfer) {
    const std::size_t done = std::min(state_.streamed.value_or(transfer.count), transfer.count);
    transfer.first += done;
    transfer.count = std::min<std::size_t>(transfer.count - done, stream_block_points);
    if (state_.streamed) *state_.streamed += transfer.count;
  }

  void add_stream() {
    inert("WAVeform:POINts", 1400, 1, 56e6);
    action("WAVeform:RESet", [this] { state_.streamed.reset(); });
    action("WAVeform:END", [this] { state_.streamed.reset(); });
    action("WAVeform:BEGin", [this] {
      state_.streamed = 0;
      state_.busy = true;
    });
    query("WAVeform:STATus", [this](const Call& /*call*/) -> std::string {
      if (std::exchange(state_.busy, false)) return "READ,0";
      const std::size_t left = state_.last_point - std::min(state_.streamed.value_or(0), state_.last_point);
      return fmt::format("{},{}", left > stream_block_points ? "READ" : "IDLE",
                         std::min(left, stream_block_points));
    });
  }

  [[nodiscard]] Reply data() {
    const std::shared_ptr<const Shot>& shot = acquisition().shot();
    Scaling scale = scaling(*shot);
    Transfer& transfer = scale.transfer;
    const std::size_t last = std::min(state_.last_point, scale.sampling.points);
    transfer.first = state_.first_point - 1;
    transfer.count = last > transfer.first ? last - transfer.first : 0;
    if (ds2000_ && reads_memory()) take_from_stream(transfer);
    const std::size_t largest_chunk = state_.format == Format::text ? 15'625 : 250'000 / transfer.bytes;
    const bool chunked = !dho_ || state_.format == Format::text;
    const bool unready = reads_memory() && acquisition().running();
    if (unready || transfer.count == 0 || (chunked && transfer.count > largest_chunk) ||
        !shot->setup.channel(state_.source).shown) {
      status().report(ErrorCode::settings_conflict);
      return "#9000000000";
    }
    if (dho_ && reads_memory() && transfer.count < scale.sampling.points) {
      state_.points_after_chunking = transfer.count;
    }
    if (state_.format == Format::text) {
      transfer.as_text = [zero = scale.origin + scale.reference, step_v = scale.volts_per_code](int code) {
        return rigol_number((code - zero) * step_v);
      };
    }
    return block(shot, scale.sampling, transfer);
  }

  void add_point(std::string_view pattern, std::size_t& point) {
    setting(
        pattern, [&point](const Call& call) { point = call.count(1, 50'000'000); },
        [&point](const Call& /*call*/) { return std::to_string(point); });
  }

  void add_transfer() {
    choice<int>("WAVeform:SOURce", state_.source, channel_names_);
    choice<Format>("WAVeform:FORMat", state_.format,
                   {{"BYTE", Format::byte}, {"WORD", Format::word}, {"ASCii", Format::text}});
    const Keywords<Reach> reaches{
        {"NORMal", Reach::screen}, {"MAXimum", Reach::most}, {"RAW", Reach::memory}};
    const auto set_reach = [this, reaches](const Call& call) {
      state_.reach = chosen(call, reaches);
      if (state_.reach == Reach::screen) state_.points_after_chunking = 0;
    };
    setting("WAVeform:MODE", set_reach,
            [this, reaches](const Call& /*call*/) { return name_of(state_.reach, reaches); });
    add_point("WAVeform:STARt", state_.first_point);
    add_point("WAVeform:STOP", state_.last_point);
    query("WAVeform:DATA", [this](const Call& /*call*/) { return data(); });
    add_preamble([this] { return preamble(); });
  }

  void add_generator() {
    static constexpr GeneratorRange range{
        .lowest_hz = 0.1, .highest_hz = 25e6, .smallest_vpp = 0.02, .largest_vpp = 5};
    Generator& output = own_generator();
    setting(
        "[SOURce]:OUTPut[:STATe]", [&output](const Call& call) { output.output = call.flag(); },
        [&output](const Call& /*call*/) { return output.output ? "ON" : "OFF"; });
    choice<double>("[SOURce]:OUTPut:IMPedance", output.load_ohm,
                   {{"OMEG", high_impedance_ohm}, {"FIFty", 50}, {"FIFTy", 50}});
    choice<Shape>("[SOURce]:FUNCtion[:SHAPe]", output.shape, standard_shapes());
    knob("[SOURce]:FUNCtion:RAMP:SYMMetry", {},
         [&output](const Call& /*call*/) { return GeneratorRange::symmetry(output); });
    knob("[SOURce]:FREQuency[:FIXed]", "HZ",
         [&output](const Call& /*call*/) { return range.frequency(output); });
    knob("[SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", "V",
         [&output](const Call& /*call*/) { return range.amplitude(output); });
    knob("[SOURce]:VOLTage[:LEVel][:IMMediate]:OFFSet", "V",
         [&output](const Call& /*call*/) { return range.offset(output); });
    setting(
        "[SOURce]:MOD[:STATe]", [&output](const Call& call) { output.amplitude_modulation = call.flag(); },
        [&output](const Call& /*call*/) { return output.amplitude_modulation ? "ON" : "OFF"; });
  }

  bool dho_;
  bool ds2000_;
  bool shares_depth_;
  bool dho800_;
  bool miscounts_raw_;
  bool rejects_noise_ = false;
  Keywords<int> channel_names_{{"CHANnel1", 1}, {"CHANnel2", 2}, {"CHANnel3", 3}, {"CHANnel4", 4}};
  State state_;
};

}  // namespace

std::unique_ptr<Twin> make_rigol_scope(const Model& model, World& world) {
  return std::make_unique<RigolScope>(model, world);
}

}  // namespace etalon::sim
