// The Rigol DG1000Z and DG800 function generators.
#include "drivers/sim/twins/generator_twin.hpp"

namespace etalon::sim {
namespace {

class RigolGenerator final : public GeneratorTwin {
 public:
  RigolGenerator(const Model& model, World& world)
      : GeneratorTwin(model, world, {.on = "ON", .off = "OFF", .beyond = Beyond::clamps}, {.vpp = 5}, 2) {
    error_queue(false);
    add_standard_commands(standard_shapes());
    add_load("OUTPut#:IMPedance");
    flag("[SOURce#]:MOD[:STATe]", field(&Generator::amplitude_modulation));
    add_apply("[SOURce#]:APPLy:SINusoid", Shape::sine);
    add_apply("[SOURce#]:APPLy:SQUare", Shape::square);
    add_apply("[SOURce#]:APPLy:RAMP", Shape::ramp);
    query("[SOURce#]:APPLy",
          [this](const Call& call) { return '"' + applied(call, ',') + ",0.000000E+00\""; });
  }

 private:
  void add_apply(std::string_view pattern, Shape shape) {
    setting(pattern, [this, shape](const Call& call) { apply(call, shape); }, nullptr, 4);
  }
};

}  // namespace

std::unique_ptr<Twin> make_rigol_generator(const Model& model, World& world) {
  return std::make_unique<RigolGenerator>(model, world);
}

}  // namespace etalon::sim
