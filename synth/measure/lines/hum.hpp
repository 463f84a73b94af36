#pragma once

#include <optional>
#include <span>
#include <vector>

namespace etalon::lines {

/// The harmonics that may be the strongest of a hum, as from lamps and rectifiers; and those that may come
/// with it.
inline constexpr int leading_harmonics = 3;
inline constexpr int all_harmonics = 9;

/// Of 50 or 60 Hz, or of one of their first harmonics.
[[nodiscard]] bool is_mains_period(double period_s, int harmonics);

/// The signal less its hum, if its strongest steady tone is the mains and has more than the least amplitude.
/// The samples must be evenly spaced.
[[nodiscard]] std::optional<std::vector<double>> without_hum(std::span<const double> values, double step_s,
                                                             double least_amplitude);

}  // namespace etalon::lines
