#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "daemon/scan/signal_error.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// `channel` is "detector", "reference" or "reflected".
[[nodiscard]] SignalError no_light_error(std::string_view channel);

// In these, `volts` is the detector less its dark level, and `noise_v` the noise of one of its samples.

[[nodiscard]] bool shows_light(std::span<const double> volts, double noise_v);

/// The level at which the detector itself cuts its peaks off, if it does. `slopes` is how many slopes of the
/// ramp the record spans.
[[nodiscard]] std::optional<double> find_saturation_v(std::span<const double> volts, double noise_v,
                                                      double slopes);
[[nodiscard]] SignalError saturation_error(double level_v);

[[nodiscard]] std::optional<SignalError> find_too_few_samples(std::span<const double> volts, double noise_v);

[[nodiscard]] std::optional<SignalError> find_clipping(const Channel& channel);

}  // namespace etalon
