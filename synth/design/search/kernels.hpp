#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

// The search's inner loops, in the widest vector instructions that the processor has. They are in double
// precision: |A| at a peak falls tenfold with each reflector of 99 %, and soon sinks into a float's rounding.

namespace etalon {

inline constexpr std::size_t pack_size = 8;

struct alignas(64) Reals : std::array<double, pack_size> {};

/// A complex number for each of eight frequencies.
struct Pack {
  Reals re;
  Reals im;
};

/// One step of the model, (A, C) <- (A + r z C, r A + z C), where the round trip z is coarse times fine.
/// Each pointer is to the first of a run of packs.
struct Step {
  const Pack* a;
  const Pack* c;
  const Pack* coarse;
  const Pack* fine;
  double r;
};

/// The least |A|^2 of each lane over a run of packs, and the pack that has it.
struct Dips {
  Reals depth;
  Reals pack;
};

/// The first cavities of a stack, for evaluating at any frequency.
struct Chain {
  std::span<const double> cycles_per_hz;  ///< Of each cavity's round trip.
  const double* r;                        ///< One more than there are cavities.
  double round_trip_amplitude;
};

inline constexpr std::size_t probe_packs = 4;

/// A and C of a chain at a few chosen frequencies.
struct Probes {
  std::array<Reals, probe_packs> detuning_hz;
  std::array<Pack, probe_packs> a;
  std::array<Pack, probe_packs> c;
};

struct Descent {
  int steps;
  double stride_hz;  ///< No step is longer.
  double low_hz;     ///< No probe leaves this range.
  double high_hz;
};

/// A cavity to add to a chain, whose choices of length are evenly spaced.
struct Extension {
  double first_cycles_per_hz;
  double step_cycles_per_hz;
  double echo;  ///< The round trip's amplitude times that of the reflector behind it.
};

void take_step(const Step& step, std::size_t packs, Pack* next_a, Pack* next_c);

/// Of the A that the step gives.
[[nodiscard]] Dips find_dips(const Step& step, std::size_t packs);

/// The sum of (direct / |A| - wanted)^2 for the A that the step gives.
[[nodiscard]] double squared_error(const Step& step, std::size_t packs, const Reals* direct,
                                   const Reals* wanted);

/// Moves the probes down into the nearest dips of |A| by Gauss-Newton steps, and fills in their fields.
/// Returns the least |A|^2 that it met.
double sink_probes(const Chain& chain, const Descent& descent, Probes& probes);

/// Clears the entry of every choice that takes |A| below `least` at one of the probes.
void strike_out(const Probes& probes, const Extension& extension, double least,
                std::span<std::uint8_t> alive);

}  // namespace etalon
