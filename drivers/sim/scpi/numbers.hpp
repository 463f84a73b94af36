#pragma once

#include <string>

namespace etalon::sim {

// How instruments write and round numbers.

/// 6.500000E-02
[[nodiscard]] std::string scientific(double value);
/// +500.0000E-03
[[nodiscard]] std::string engineering(double value);

[[nodiscard]] double to_three_digits(double value);
/// The nearest of 1, 2 and 5 times a power of ten; and of 1, 2 and 4.
[[nodiscard]] double to_125(double value);
[[nodiscard]] double to_124(double value);

}  // namespace etalon::sim
