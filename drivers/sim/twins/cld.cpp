// The Thorlabs CLD1010LP, CLD1011LP and CLD1015 laser and temperature controllers. The variant
// "cld1015-sparse" lacks the queries whose spelling rests on one script.
#include <cmath>

#include "drivers/sim/twins/models.hpp"

namespace etalon::sim {
namespace {

double to_50_microamps(double current_a) { return std::round(current_a / 50e-6) * 50e-6; }

class CldTwin final : public Twin {
 public:
  CldTwin(const Model& model, World& world)
      : Twin(model.identity(), {.error_queue = 10}),
        world_(world),
        laser_(world.laser),
        largest_current_a_(model.model == "CLD1015" ? 1.5 : 1.0) {
    error_queue(true);
    add_laser();
    add_protection();
    if (model.name != "cld1015-sparse") add_warnings();
    add_tec();
    add_measurements();
    add_register(measurement_, "STATus:MEASurement:CONDition", "STATus:MEASurement[:EVENt]",
                 "STATus:MEASurement:ENABle");
    add_register(operation_, "STATus:OPERation:CONDition", "STATus:OPERation[:EVENt]",
                 "STATus:OPERation:ENABle");
    action("STATus:PRESet", [this] { measurement_.enable = operation_.enable = 0; });
    action("*CLS", [this] {
      status().clear();
      measurement_.events = operation_.events = 0;
    });
  }

  void observe() override {
    if (window_tripped()) laser_.lit_from_s = never_s;
    const Conditions& conditions = world_.conditions;
    measurement_.update({{conditions.key_locked, 0x0001},
                         {conditions.interlock_open, 0x0004},
                         {at_limit(), 0x0008},
                         {window_tripped(), 0x0100},
                         {outside_window(), 0x0200},
                         {conditions.overheated, 0x4000}});
    operation_.update({{laser_.on(), 0x0200}, {world_.lit(), 0x0800}, {laser_.tec, 0x1000}});
  }

 private:
  enum class TemperatureUnit { celsius, fahrenheit, kelvin };

  struct Register {
    int condition = 0;
    int events = 0;
    int enable = 0;

    void update(std::initializer_list<std::pair<bool, int>> bits) {
      int present = 0;
      for (const auto& [set, bit] : bits) present |= set ? bit : 0;
      events |= present & ~condition;
      condition = present;
    }
    [[nodiscard]] bool summary() const { return (events & enable) != 0; }
  };

  /// Switches the outputs off, and leaves every setpoint as it is.
  void reset() override {
    laser_.lit_from_s = never_s;
    laser_.tec = false;
  }

  [[nodiscard]] int summary_bits() const override {
    return (measurement_.summary() ? 0x02 : 0) | (operation_.summary() ? 0x80 : 0);
  }

  [[nodiscard]] bool at_limit() const {
    return laser_.on() && world_.drive().highest_demand_a() > laser_.limit_a;
  }
  [[nodiscard]] bool outside_window() const {
    return std::abs(world_.temperature_c() - laser_.temperature_c) > window_k_;
  }
  [[nodiscard]] bool window_tripped() const { return window_mode_ != "OFF" && outside_window(); }

  void switch_on() {
    if (world_.conditions.interlock_open) throw Refusal(ErrorCode::interlock_open);
    if (world_.conditions.key_locked) throw Refusal(ErrorCode::key_locked);
    if (world_.conditions.overheated) throw Refusal(ErrorCode::too_hot);
    if (window_tripped()) throw Refusal(ErrorCode::temperature_protection);
    world_.switch_laser_on();
  }

  void add_laser() {
    const auto set_output = [this](const Call& call) {
      if (call.flag()) {
        switch_on();
      } else {
        laser_.lit_from_s = never_s;
      }
    };
    setting("OUTPut[:STATe]", set_output, [this](const Call& /*call*/) { return on_or_off(laser_.on()); });
    const Keywords<bool> modes{{"CURRent", false}, {"POWer", true}};
    const auto set_mode = [this, modes](const Call& call) {
      const bool constant_power = chosen(call, modes);
      if (laser_.on()) throw Refusal(ErrorCode::laser_is_on);
      laser_.constant_power = constant_power;
    };
    setting("SOURce:FUNCtion:MODE", set_mode,
            [this, modes](const Call& /*call*/) { return name_of(laser_.constant_power, modes); });
    knob("SOURce[:CURRent][:LEVel][:IMMediate][:AMPLitude]", "A", [this](const Call& /*call*/) {
      return Knob{.value = laser_.setpoint_a, .low = 0, .high = laser_.limit_a, .round = to_50_microamps};
    });
    knob("SOURce[:CURRent]:LIMit[:AMPLitude]", "A", [this](const Call& /*call*/) {
      return Knob{.value = laser_.limit_a, .low = 0, .high = largest_current_a_, .round = to_50_microamps};
    });
    flag("SOURce:AM[:STATe]", laser_.modulation);
    flag("OUTPut:FILTer[:LPASs][:STATe]", noise_filter_);
    query("OUTPut:POLarity", [](const Call& /*call*/) { return "CG"; });
  }

  void add_protection() {
    const auto tripped = [this](std::string_view pattern, const bool& state) {
      query(pattern, [this, &state](const Call& /*call*/) { return on_or_off(state); });
    };
    tripped("OUTPut:PROTection:INTLock:TRIPped", world_.conditions.interlock_open);
    tripped("OUTPut:PROTection:KEYLock:TRIPped", world_.conditions.key_locked);
    // It has been seen to stay 1 on a unit that worked.
    query("OUTPut:PROTection:CONNection:TRIPped", [](const Call& /*call*/) { return "1"; });
    choice<std::string_view>("OUTPut:PROTection:INTernal[:MODE]", window_mode_,
                             {{"OFF", "OFF"}, {"PROTection", "PROT"}, {"ENABle", "ENAB"}});
    query("OUTPut:PROTection:INTernal:TRIPped",
          [this](const Call& /*call*/) { return on_or_off(window_tripped()); });
    knob("SENSe2:TEMPerature:PROTection:WINDow", "K",
         [this](const Call& /*call*/) { return Knob{window_k_, 0.01, 100}; });
    inert("SENSe2:TEMPerature:PROTection:DELay", 1, 0, 600);
    query("OUTPut2:PROTection:TRANsducer:TRIPped", [](const Call& /*call*/) { return "0"; });
  }

  void add_warnings() {
    query("SOURce[:CURRent]:LIMit:TRIPped", [this](const Call& /*call*/) { return on_or_off(at_limit()); });
    query("OUTPut:PROTection:OTEMp:TRIPped",
          [this](const Call& /*call*/) { return on_or_off(world_.conditions.overheated); });
  }

  [[nodiscard]] Knob temperature(double& value_c, double low_c, double high_c) const {
    Knob knob{value_c, low_c, high_c};
    if (unit_ == TemperatureUnit::kelvin) knob.shift = 273.15;
    if (unit_ == TemperatureUnit::fahrenheit) {
      knob.factor = 1.8;
      knob.shift = 32;
    }
    return knob;
  }

  void add_tec() {
    flag("OUTPut2[:STATe]", laser_.tec);
    inert("SOURce2:FUNCtion[:MODE]", {"TEMPerature", "CURRent"});
    inert("SENSe2:TEMPerature:THERmistor:METHod", {"EXPonential", "SHH"});
    inert("SOURce2:CURRent:LIMit[:AMPLitude]", 1, 0, 3);
    choice<TemperatureUnit>("UNIT:TEMPerature", unit_,
                            {{"C", TemperatureUnit::celsius},
                             {"CELsius", TemperatureUnit::celsius},
                             {"F", TemperatureUnit::fahrenheit},
                             {"FARenheit", TemperatureUnit::fahrenheit},
                             {"K", TemperatureUnit::kelvin},
                             {"KELVin", TemperatureUnit::kelvin}});
    knob("SOURce2:TEMPerature[:SPOint]", "C",
         [this](const Call& /*call*/) { return temperature(laser_.temperature_c, lowest_c_, highest_c_); });
    knob("SOURce2:TEMPerature:LIMit:LOW", "C",
         [this](const Call& /*call*/) { return temperature(lowest_c_, -55, highest_c_); });
    knob("SOURce2:TEMPerature:LIMit:UPPer", "C",
         [this](const Call& /*call*/) { return temperature(highest_c_, lowest_c_, 150); });
  }

  /// Each reading catches the ramp at another phase.
  [[nodiscard]] double read_current_a() {
    if (!world_.lit()) return 0;
    return world_.drive().current_a(world_.seed().at("reading").at(readings_++).uniform());
  }

  void add_measurements() {
    const Get current = [this](const Call& /*call*/) { return scientific(read_current_a()); };
    query("MEASure[:SCALar][:CURRent][:DC]", current);
    query("SENSe3[:CURRent][:DC]:DATA", current);
    const Get voltage = [this](const Call& /*call*/) {
      return scientific(world_.lit() ? 0.85 + 4 * read_current_a() : 0);
    };
    query("MEASure[:SCALar]:VOLTage[:DC]", voltage);
    query("SENSe4[:VOLTage][:DC]:DATA", voltage);
    const Get measured_temperature = [this](const Call& /*call*/) {
      double value_c = std::round(world_.temperature_c() * 1000) / 1000;
      const Knob shown = temperature(value_c, 0, 0);
      return scientific(shown.factor * value_c + shown.shift);
    };
    query("MEASure[:SCALar]:TEMPerature", measured_temperature);
    query("SENSe2[:TEMPerature]:DATA", measured_temperature);
  }

  void add_register(Register& bits, std::string_view condition, std::string_view events,
                    std::string_view enable) {
    query(condition, [&bits](const Call& /*call*/) { return std::to_string(bits.condition); });
    query(events, [&bits](const Call& /*call*/) { return std::to_string(std::exchange(bits.events, 0)); });
    setting(
        enable, [&bits](const Call& call) { bits.enable = static_cast<int>(call.count(0, 0xFFFF)); },
        [&bits](const Call& /*call*/) { return std::to_string(bits.enable); });
  }

  World& world_;
  Controller& laser_;
  double largest_current_a_;
  bool noise_filter_ = true;
  std::string_view window_mode_ = "OFF";
  double window_k_ = 5;
  TemperatureUnit unit_ = TemperatureUnit::celsius;
  double lowest_c_ = 0;
  double highest_c_ = 70;
  std::uint64_t readings_ = 0;
  Register measurement_;
  Register operation_;
};

}  // namespace

std::unique_ptr<Twin> make_cld(const Model& model, World& world) {
  return std::make_unique<CldTwin>(model, world);
}

}  // namespace etalon::sim
