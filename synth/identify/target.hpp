#pragma once

#include <cstddef>
#include <optional>

#include "synth/identify/response.hpp"
#include "synth/model/design.hpp"

namespace etalon {

struct TargetOptions {
  double fsr_hz;                              ///< Of the etalon as it is.
  int factor = 15;                            ///< The target spans so many of them.
  double floor_db = -40;                      ///< Added to the power beyond half an FSR from the centre.
  std::optional<std::size_t> points_per_fsr;  ///< By default, as resolving_points gives them.
};

/// How many even samples a range of `width_hz` about zero needs for every peak to show within a quarter of
/// its height: 256, doubled as often as that takes, but no more than `most`.
[[nodiscard]] std::size_t resolving_points(const Etalon& etalon, double width_hz, std::size_t most);

/// The paper's target: the etalon's own response, with all but the central peak lowered. Throws InputError.
[[nodiscard]] Response make_target(const Etalon& etalon, const TargetOptions& options);

/// The band that a target asks for. The passband ends where the central peak has come down to within 3 dB of
/// the valley beside it. The FSR is the distance to the next peak as high, or else the target's period.
/// Nothing for a target without a main peak about zero detuning.
[[nodiscard]] std::optional<Band> implied_band(const Response& target);

}  // namespace etalon
