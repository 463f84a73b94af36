#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "synth/design/passband.hpp"
#include "synth/design/tolerance.hpp"
#include "synth/identify/identify.hpp"

// Pieces of output that several of the design commands share.

namespace etalon {

/// "1 cavity", "2 cavities".
[[nodiscard]] std::string counted(std::size_t count, std::string_view one, std::string_view many);
/// "0.87, 0.99".
[[nodiscard]] std::string listed(const std::vector<double>& values);
/// Lengths in centimetres, without the unit: to six digits, or to so many decimals.
[[nodiscard]] std::string centimetres(const std::vector<double>& lengths_m,
                                      std::optional<int> decimals = std::nullopt);
[[nodiscard]] std::string describe_band(const Band& band, const Fibre& fibre);
/// "1550.020, 1549.980 nm".
[[nodiscard]] std::string nanometres(const std::vector<double>& wavelengths_m);
[[nodiscard]] std::string describe_fibre(const Fibre& fibre);
[[nodiscard]] std::string describe_tolerance(const Tolerance& tolerance);

/// The keys reflectivities, optical_lengths_m and fibre_lengths_m, and any grating_centres_m with their
/// wavelength_m.
[[nodiscard]] nlohmann::ordered_json lengths_json(const Design& design);
/// The keys rejection_db, insertion_loss_db, bandwidth_hz and ripple_db.
[[nodiscard]] nlohmann::ordered_json figures_json(const Merit& found, const PassbandShape& passband);
[[nodiscard]] nlohmann::ordered_json tolerance_json(const Tolerance& tolerance);
/// The keys order, fit_percent and mse.
[[nodiscard]] nlohmann::ordered_json quality_json(const FitQuality& quality);

}  // namespace etalon
