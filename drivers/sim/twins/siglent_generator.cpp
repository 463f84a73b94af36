// The Siglent SDG1000X function generator. It speaks in lists of keys and values, and has no error queue.
#include <fmt/core.h>

#include "drivers/sim/twins/generator_twin.hpp"

namespace etalon::sim {
namespace {

class SiglentGenerator final : public GeneratorTwin {
 public:
  SiglentGenerator(const Model& model, World& world)
      : GeneratorTwin(model, world,
                      {.spelling = {.flat = true}, .on = "ON", .off = "OFF", .beyond = Beyond::clamps},
                      {.vpp = 4}, 2) {
    setting(
        "C#:OUTP|OUTPUT", [this](const Call& call) { set_output(call); },
        [this](const Call& call) { return output_list(channel(call)); }, most_words);
    setting(
        "C#:BSWV|BASIC_WAVE", [this](const Call& call) { set_wave(call); },
        [this](const Call& call) { return wave_list(channel(call)); }, most_words);
    add_mode("C#:MDWV|MODULATEWAVE", &Generator::amplitude_modulation);
    add_mode("C#:SWWV|SWEEPWAVE", &Generator::sweep);
    add_mode("C#:BTWV|BURSTWAVE", &Generator::burst);
    flag("C#:INVT|INVERT", field(&Generator::inverted));
    setting(
        "C#:SYNC", [this](const Call& call) { channel(call).sync = call.flag(); },
        [this](const Call& call) { return on_or_off(channel(call).sync); }, 3);
  }

 private:
  static constexpr std::size_t most_words = 32;

  void dress(Reply& reply, const Pattern& header, int suffix) const override {
    reply.text.insert(0, header.write(suffix, false) + ' ');
  }

  void add_mode(std::string_view pattern, bool Generator::* mode) {
    const auto set = [this, mode](const Call& call) {
      if (call.is("STATE")) channel(call).*mode = call.flag(1);
    };
    setting(
        pattern, set, [this, mode](const Call& call) { return "STATE," + on_or_off(channel(call).*mode); },
        most_words);
  }

  void set_output(const Call& call) {
    Generator& output = channel(call);
    for (std::size_t i = 0; i < call.arguments(); ++i) {
      if (call.is("PLRT", i)) {
        output.inverted = chosen<bool>(call, {{"NOR", false}, {"INVT", true}}, ++i);
      } else if (!call.is("LOAD", i)) {
        output.output = chosen<bool>(call, {{"OFF", false}, {"ON", true}}, i);
      } else if (call.is("HZ", ++i)) {
        output.load_ohm = high_impedance_ohm;
      } else {
        turn({output.load_ohm, 50, 100e3}, call.number({}, i));
      }
    }
  }

  [[nodiscard]] std::string output_list(const Generator& output) const {
    return fmt::format("{},LOAD,{},PLRT,{}", on_or_off(output.output),
                       output.load_ohm == high_impedance_ohm ? "HZ" : fmt::format("{:g}", output.load_ohm),
                       output.inverted ? "INVT" : "NOR");
  }

  void set_wave(const Call& call) {
    Generator& output = channel(call);
    for (std::size_t i = 0; i < call.arguments(); i += 2) {
      const std::string key = call.word(i);
      if (key == "WVTP") output.shape = chosen(call, shapes_, i + 1);
      if (key == "FRQ") turn(range().frequency(output), call.number("HZ", i + 1));
      if (key == "PERI") turn(range().frequency(output), 1 / call.number("S", i + 1));
      if (key == "AMP") turn(range().amplitude(output), call.number("V", i + 1));
      if (key == "OFST") turn(range().offset(output), call.number("V", i + 1));
      if (key == "SYM" && output.shape == Shape::ramp) {
        turn(GeneratorRange::symmetry(output), call.number({}, i + 1));
      }
    }
  }

  [[nodiscard]] std::string wave_list(Generator output) const {
    const double vpp = output.vpp * output.shown_share();
    const double offset_v = output.offset_v * output.shown_share();
    if (output.shape == Shape::dc) return fmt::format("WVTP,DC,OFST,{:g}V", offset_v);
    output.in_vrms = true;
    std::string list = fmt::format(
        "WVTP,{},FRQ,{:g}HZ,PERI,{:g}S,AMP,{:g}V,AMPVRMS,{:.3g}Vrms,OFST,{:g}V,HLEV,{:g}V,LLEV,{:g}V,PHSE,0",
        name_of(output.shape, shapes_), output.frequency_hz, 1 / output.frequency_hz, vpp,
        output.vpp * output.shown_amplitude_share(), offset_v, offset_v + vpp / 2, offset_v - vpp / 2);
    if (output.shape == Shape::ramp) list += fmt::format(",SYM,{:g}", 100 * output.symmetry);
    return list;
  }

  Keywords<Shape> shapes_{
      {"SINE", Shape::sine}, {"SQUARE", Shape::square}, {"RAMP", Shape::ramp}, {"DC", Shape::dc}};
};

}  // namespace

std::unique_ptr<Twin> make_siglent_generator(const Model& model, World& world) {
  return std::make_unique<SiglentGenerator>(model, world);
}

}  // namespace etalon::sim
