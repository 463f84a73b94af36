// The Rigol DP832A and the Keysight E36312A.
#include "drivers/sim/supply/supply_twins.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace etalon::sim {
namespace {

struct Rating {
  double volts;
  double amperes;
};

using Ratings = std::array<Rating, supply_channels>;

class SupplyTwin : public Twin {
 protected:
  /// Which channel a command is for, from 1. The argument that may name it is at `index`.
  using Chooser = int (*)(const Call& call, std::size_t index);

  SupplyTwin(const Model& model, World& world, std::size_t supply, const Dialect& dialect,
             const Ratings& ratings)
      : Twin(model.identity(), dialect),
        world_(&world),
        first_(supply * supply_channels),
        ratings_(ratings) {}

  void reset() override {
    for (int channel = 1; channel <= supply_channels; ++channel) {
      output(channel).on = false;
      output(channel).setting_v = 0;
    }
  }

  [[nodiscard]] Output& output(int channel) const { return world_->outputs.at(first_ + channel - 1); }

  void add_number(std::string_view pattern, Chooser choose, double Output::* member, double Rating::* most,
                  double headroom = 1) {
    const auto set = [=, this](const Call& call) {
      const int channel = choose(call, 1);
      const double value = call.number(most == &Rating::volts ? "V" : "A");
      if (value < 0 || value > headroom * (ratings_.at(channel - 1).*most))
        throw Refusal(ErrorCode::out_of_range);
      output(channel).*member = std::round(1000 * value) / 1000;
    };
    setting(
        pattern, set, [=, this](const Call& call) { return quantity(output(choose(call, 0)).*member, ""); },
        2);
  }

  void add_meters(Chooser choose) {
    const auto volts = [choose, this](const Call& call) {
      return world_->output_v(first_ + choose(call, 0) - 1);
    };
    query("MEASure[:VOLTage][:DC]", [volts, this](const Call& call) { return quantity(volts(call), ""); });
    query("MEASure:CURRent[:DC]", [=, this](const Call& call) {
      return quantity(volts(call) / world_->load_ohm(first_ + choose(call, 0) - 1), "");
    });
  }

  void add_source(Chooser choose) {
    constexpr double protection_headroom = 1.04;
    add_number("[SOURce#]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", choose, &Output::setting_v,
               &Rating::volts);
    add_number("[SOURce#]:CURRent[:LEVel][:IMMediate][:AMPLitude]", choose, &Output::limit_a,
               &Rating::amperes);
    add_number("[SOURce#]:VOLTage:PROTection[:LEVel]", choose, &Output::protection_v, &Rating::volts,
               protection_headroom);
    setting(
        "[SOURce#]:VOLTage:PROTection:CLEar",
        [choose, this](const Call& call) { output(choose(call, 0)).tripped = false; }, nullptr);
  }

 private:
  World* world_;
  std::size_t first_;
  Ratings ratings_;
};

class RigolSupply final : public SupplyTwin {
 public:
  RigolSupply(const Model& model, World& world, std::size_t supply)
      : SupplyTwin(model, world, supply, {.number = three_places, .on = "ON", .off = "OFF"},
                   {{{32, 3.2}, {32, 3.2}, {5.3, 3.2}}}) {
    error_queue(false);
    add_source(by_suffix);
    add_meters(by_name);
    flag("[SOURce#]:VOLTage:PROTection:STATe", Place<bool>([this](const Call& call) -> bool& {
           return output(by_suffix(call, 0)).protected_from_voltage;
         }));
    add_switch("OUTPut[:STATe]", [this](int channel) -> bool& { return output(channel).on; });
    add_switch("OUTPut:TRACk", [this](int channel) -> bool& {
      if (channel == supply_channels) throw Refusal(ErrorCode::illegal_value);
      return tracking_;
    });
  }

 private:
  static std::string three_places(double value) { return fmt::format("{:.3f}", value); }
  static int by_suffix(const Call& call, std::size_t /*index*/) { return call.suffix(supply_channels); }
  static int by_name(const Call& call, std::size_t index) {
    return index < call.arguments() ? chosen<int>(call, {{"CH1", 1}, {"CH2", 2}, {"CH3", 3}}, index) : 1;
  }

  /// "CH2,ON", or "ON" for the first channel.
  void add_switch(std::string_view pattern, const std::function<bool&(int)>& place) {
    const auto set = [place](const Call& call) {
      const bool named = call.arguments() == 2;
      place(named ? by_name(call, 0) : 1) = call.flag(named ? 1 : 0);
    };
    setting(pattern, set, [place, this](const Call& call) { return on_or_off(place(by_name(call, 0))); }, 2);
  }

  bool tracking_ = false;
};

class KeysightSupply final : public SupplyTwin {
 public:
  KeysightSupply(const Model& model, World& world, std::size_t supply)
      : SupplyTwin(model, world, supply, {.number = signed_digits},
                   {{{6.18, 5.15}, {25.75, 1.03}, {25.75, 1.03}}}) {
    for (int channel = 1; channel <= supply_channels; ++channel)
      output(channel).protected_from_voltage = true;
    error_queue(true);
    add_source(by_list);
    add_meters(by_list);
    setting(
        "OUTPut[:STATe]", [this](const Call& call) { output(by_list(call, 1)).on = call.flag(); },
        [this](const Call& call) { return on_or_off(output(by_list(call, 0)).on); }, 2);
    flag("OUTPut:TRACk[:STATe]", tracking_);
    inert("OUTPut:PAIR", {"OFF", "PARallel", "SERies"});
  }

 private:
  static std::string signed_digits(double value) { return fmt::format("{:+.8E}", value); }
  static int by_list(const Call& call, std::size_t index) {
    for (int channel = 1; channel <= supply_channels; ++channel) {
      if (index >= call.arguments() || call.word(index) == fmt::format("(@{})", channel)) return channel;
    }
    throw Refusal(ErrorCode::illegal_value);
  }

  bool tracking_ = false;
};

template <typename Family, std::size_t Supply>
std::unique_ptr<Twin> make_supply(const Model& model, World& world) {
  return std::make_unique<Family>(model, world, Supply);
}

template <std::size_t Supply>
constexpr std::array supply_rows{
    Model{"rigol", "RIGOL TECHNOLOGIES", "DP832A", Supply == 0 ? "DP8B000000001" : "DP8B000000002",
          "00.01.14", 0x1AB1, 0x0E11, make_supply<RigolSupply, Supply>},
    Model{"keysight", "Keysight Technologies", "E36312A", Supply == 0 ? "MY00000011" : "MY00000012",
          "2.1.0-1.0.4-1.12", 0x2A8D, 0x1102, make_supply<KeysightSupply, Supply>}};

}  // namespace

std::span<const Model> supply_models(std::size_t supply) {
  return supply == 0 ? supply_rows<0> : supply_rows<1>;
}

}  // namespace etalon::sim
