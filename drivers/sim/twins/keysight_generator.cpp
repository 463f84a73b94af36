// The Keysight 33210A, 33220A, 33500B and 33600A function generators.
#include <fmt/core.h>

#include <cmath>

#include "drivers/sim/twins/generator_twin.hpp"

namespace etalon::sim {
namespace {

std::string to_fourteen_digits(double value) { return fmt::format("{:+.13E}", value); }

class KeysightGenerator final : public GeneratorTwin {
 public:
  // It shows 100 mVpp, but for a load of 50 ohms, and its ramp is a sawtooth.
  KeysightGenerator(const Model& model, World& world, bool is_33200)
      : GeneratorTwin(model, world, {.number = to_fourteen_digits, .beyond = Beyond::clamps_and_says_so},
                      {.vpp = 0.2, .symmetry = 1, .load_ohm = 50, .sync = true}, is_33200 ? 1 : 2),
        world_(world),
        is_33200_(is_33200) {
    error_queue(true);
    Keywords<Shape> shapes = standard_shapes();
    if (!is_33200) shapes.emplace_back("TRIangle", Shape::triangle);
    add_standard_commands(shapes);
    flag("[SOURce#]:AM:STATe", field(&Generator::amplitude_modulation));
    for (const auto* pattern :
         {"[SOURce#]:FM:STATe", "[SOURce#]:PM:STATe", "[SOURce#]:FSKey:STATe", "[SOURce#]:PWM:STATe"}) {
      flag(pattern, field(&Generator::frequency_modulation));
    }
    add_apply("[SOURce#]:APPLy:SINusoid", Shape::sine);
    add_apply("[SOURce#]:APPLy:SQUare", Shape::square);
    add_apply("[SOURce#]:APPLy:RAMP", Shape::ramp);
    query("[SOURce#]:APPLy", [this](const Call& call) { return '"' + applied(call, ' ') + '"'; });
    if (!is_33200) inert("OUTPut:SYNC:SOURce", {"CH1", "CH2"});
  }

  [[nodiscard]] std::optional<Reply> obey(const Unit& unit) override {
    if (is_33200_ && unit.header.front().suffix) throw Refusal(ErrorCode::undefined_header);
    return Twin::obey(unit);
  }

  void observe() override {
    Generator& output = world_.generator;
    const double room_v = (range().largest_vpp - output.vpp) / 2;
    if (std::abs(output.offset_v) > room_v) {
      output.offset_v = std::copysign(room_v, output.offset_v);
      status().report(ErrorCode::settings_conflict);
    }
    // The 33220A's relay puts a spike on the output.
    if (std::exchange(relay_closed_, output.output) != output.output && is_33200_) world_.glitch(0.5);
  }

 private:
  void add_apply(std::string_view pattern, Shape shape) {
    const auto set = [this, shape](const Call& call) {
      apply(call, shape);
      if (shape == Shape::ramp) channel(call).symmetry = 1;
      channel(call).output = true;
    };
    setting(pattern, set, nullptr, 3);
  }

  World& world_;
  bool is_33200_;
  bool relay_closed_ = false;
};

}  // namespace

std::unique_ptr<Twin> make_keysight_generator(const Model& model, World& world) {
  return std::make_unique<KeysightGenerator>(model, world, model.model.starts_with("332"));
}

}  // namespace etalon::sim
