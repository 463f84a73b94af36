#include "drivers/sim/twins/generator_twin.hpp"

#include <fmt/core.h>

namespace etalon::sim {

Knob GeneratorRange::frequency(Generator& channel) const {
  return {channel.frequency_hz, lowest_hz, highest_hz};
}

Knob GeneratorRange::amplitude(Generator& channel) const {
  return {channel.vpp, smallest_vpp, largest_vpp, channel.shown_amplitude_share()};
}

Knob GeneratorRange::offset(Generator& channel) const {
  return {channel.offset_v, -largest_vpp / 2, largest_vpp / 2, channel.shown_share()};
}

Knob GeneratorRange::symmetry(Generator& channel) { return {channel.symmetry, 0, 1, 100}; }

Keywords<Shape> standard_shapes() {
  return {{"SINusoid", Shape::sine}, {"SQUare", Shape::square}, {"RAMP", Shape::ramp}, {"DC", Shape::dc}};
}

GeneratorTwin::GeneratorTwin(const Model& model, World& world, const Dialect& dialect,
                             const Generator& defaults, int channels)
    : Twin(model.identity(), dialect),
      wired_(world.generator),
      spare_(defaults),
      defaults_(defaults),
      channels_(channels) {
  wired_ = defaults;
}

void GeneratorTwin::reset() { wired_ = spare_ = defaults_; }

Generator& GeneratorTwin::channel(const Call& call) { return call.suffix(channels_) == 1 ? wired_ : spare_; }

void GeneratorTwin::add_standard_commands(const Keywords<Shape>& shapes) {
  shapes_ = shapes;
  flag("OUTPut#[:STATe]", field(&Generator::output));
  flag("OUTPut#:SYNC[:STATe]", field(&Generator::sync));
  choice<bool>("OUTPut#:POLarity", field(&Generator::inverted), {{"NORMal", false}, {"INVerted", true}});
  add_load("OUTPut#:LOAD");
  choice("[SOURce#]:FUNCtion[:SHAPe]", field(&Generator::shape), shapes);
  knob("[SOURce#]:FUNCtion:RAMP:SYMMetry", "PCT",
       [this](const Call& call) { return GeneratorRange::symmetry(channel(call)); });
  knob("[SOURce#]:FREQuency[:FIXed]", "HZ",
       [this](const Call& call) { return range_.frequency(channel(call)); });
  knob("[SOURce#]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", "V",
       [this](const Call& call) { return range_.amplitude(channel(call)); });
  knob("[SOURce#]:VOLTage[:LEVel][:IMMediate]:OFFSet", "V",
       [this](const Call& call) { return range_.offset(channel(call)); });
  choice<bool>("[SOURce#]:VOLTage:UNIT", field(&Generator::in_vrms), {{"VPP", false}, {"VRMS", true}});
  inert("[SOURce#]:PHASe[:ADJust]", 0, -360, 360);
  flag("[SOURce#]:BURSt:STATe", field(&Generator::burst));
  flag("[SOURce#]:SWEep:STATe", field(&Generator::sweep));
}

void GeneratorTwin::add_load(std::string_view pattern) {
  const auto set = [this](const Call& call) {
    double& load_ohm = channel(call).load_ohm;
    if (call.is("INFinity") || call.number("OHM") >= high_impedance_ohm) {
      load_ohm = high_impedance_ohm;
    } else {
      turn({load_ohm, 1, 10e3}, call.number("OHM"));
    }
  };
  setting(pattern, set, [this](const Call& call) { return quantity(channel(call).load_ohm, "OHM"); });
}

void GeneratorTwin::apply(const Call& call, Shape shape) {
  Generator& output = channel(call);
  const auto given = [&](std::size_t index) {
    return index < call.arguments() && !call.is("DEFault", index);
  };
  output.shape = shape;
  output.burst = output.sweep = output.amplitude_modulation = output.frequency_modulation = false;
  if (given(0)) turn(range_.frequency(output), call.number("HZ", 0));
  if (given(1)) turn(range_.amplitude(output), call.number("V", 1));
  if (given(2)) turn(range_.offset(output), call.number("V", 2));
}

std::string GeneratorTwin::applied(const Call& call, char after_shape) {
  const Generator& output = channel(call);
  return fmt::format("{}{}{},{},{}", name_of(output.shape, shapes_), after_shape,
                     quantity(output.frequency_hz, "HZ"),
                     quantity(output.vpp * output.shown_amplitude_share(), "V"),
                     quantity(output.offset_v * output.shown_share(), "V"));
}

}  // namespace etalon::sim
