#pragma once

#include <optional>
#include <string>
#include <vector>

#include "synth/design/problem.hpp"
#include "synth/identify/identify.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// Even samples from -reach to reach that resolve every peak.
[[nodiscard]] std::vector<double> resolving_detunings_hz(const Etalon& etalon, double reach_hz);

/// The spectrum in decibels with the goal and any target, the passband close up, and the poles where they can
/// be had.
[[nodiscard]] Figure design_figure(const Design& design, std::optional<double> goal_db,
                                   const std::optional<WantedShape>& shape);

[[nodiscard]] Figure target_figure(const Etalon& etalon, const Response& target);

/// The target and the fit, fit and MSE against order, and the poles.
[[nodiscard]] Figure identification_figure(const Response& target, const Identification& found);

}  // namespace etalon
