#include "drivers/sim/physics/generator.hpp"

#include <cmath>
#include <numbers>

namespace etalon::sim {
namespace {

double divided_share(double load_ohm) {
  constexpr double source_ohm = 50;
  return load_ohm / (load_ohm + source_ohm);
}

double ramp_level(double phase, double symmetry) {
  const double from_trough = fraction(phase + symmetry / 2);
  if (from_trough < symmetry || symmetry >= 1) return from_trough / symmetry - 0.5;
  return 0.5 - (from_trough - symmetry) / (1 - symmetry);
}

}  // namespace

double Waveform::volts(double phase) const {
  switch (shape) {
    case Shape::sine:
      return offset_v + vpp / 2 * std::sin(2 * std::numbers::pi * phase);
    case Shape::square:
      return offset_v + (fraction(phase) < 0.5 ? vpp : -vpp) / 2;
    case Shape::ramp:
      return offset_v + vpp * ramp_level(phase, symmetry);
    case Shape::triangle:
      return offset_v + vpp * ramp_level(phase, 0.5);
    case Shape::dc:
      break;
  }
  return offset_v;
}

double Waveform::highest_v() const { return offset_v + (shape == Shape::dc ? 0 : std::abs(vpp) / 2); }

double Generator::shown_share() const { return divided_share(load_ohm); }

double Generator::shown_amplitude_share() const {
  if (!in_vrms) return shown_share();
  if (shape == Shape::square) return shown_share() / 2;
  return shown_share() / (2 * (shape == Shape::sine ? std::numbers::sqrt2 : std::numbers::sqrt3));
}

Waveform Generator::across(double real_load_ohm) const {
  if (!output) return {};
  const double share = divided_share(real_load_ohm);
  Waveform wave{.shape = shape,
                .frequency_hz = frequency_hz,
                .vpp = share * (inverted ? -vpp : vpp),
                .offset_v = share * offset_v,
                .symmetry = symmetry};
  // These modes are only caricatured: what matters is that one left on ruins the sweep.
  if (burst) wave.shape = Shape::dc;
  if (sweep || frequency_modulation) wave.frequency_hz += 100;
  if (amplitude_modulation) wave.vpp /= 2;
  return wave;
}

}  // namespace etalon::sim
