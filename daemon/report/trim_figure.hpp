#pragma once

#include <span>
#include <string>

#include "synth/plot/plot.hpp"
#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon {

/// The spectrum before and after, and the course of the errors, the rejection and the voltages.
[[nodiscard]] Figure trim_figure(const trim::TrimResult& result, const trim::Spectra& spectra,
                                 std::span<const trim::PhaseUpdate> updates, const std::string& title);

}  // namespace etalon
