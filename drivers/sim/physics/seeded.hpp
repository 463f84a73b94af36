#pragma once

#include <cstdint>
#include <numbers>
#include <string_view>

namespace etalon::sim {

/// Randomness without state: a value depends on its path from the seed, not on what was drawn before it.
/// That is why records repeat whichever of them are read, and in whatever order.
class Seeded {
 public:
  explicit constexpr Seeded(std::uint64_t seed) : bits_(mix(seed)) {}

  [[nodiscard]] constexpr Seeded at(std::uint64_t index) const {
    return Seeded(bits_ + (index + 1) * 0x9E3779B97F4A7C15U);
  }
  [[nodiscard]] constexpr Seeded at(std::string_view name) const {
    Seeded result = *this;
    for (const char letter : name) result = result.at(static_cast<unsigned char>(letter));
    return result;
  }

  [[nodiscard]] constexpr double uniform(double low = 0, double high = 1) const {
    return low + (high - low) * static_cast<double>(bits_ >> 11U) * 0x1p-53;
  }

  /// Mean 0 and variance 1. A sum of four uniform draws: close to normal, bounded by 3.5, and quick.
  [[nodiscard]] constexpr double noise() const {
    const std::uint64_t pairs = (bits_ & 0x0000FFFF0000FFFFU) + ((bits_ >> 16U) & 0x0000FFFF0000FFFFU);
    const auto sum = static_cast<std::int32_t>((pairs & 0xFFFFFFFFU) + (pairs >> 32U));
    return (sum - 131'070) * (std::numbers::sqrt3 / 65'536);
  }

 private:
  /// The finaliser of SplitMix64.
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xBF58476D1CE4E5B9U;
    x = (x ^ (x >> 27U)) * 0x94D049BB133111EBU;
    return x ^ (x >> 31U);
  }

  std::uint64_t bits_;
};

}  // namespace etalon::sim
