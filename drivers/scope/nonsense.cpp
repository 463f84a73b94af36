#include "drivers/scope/nonsense.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <span>

namespace etalon {
namespace {

constexpr std::size_t pairs_looked_at = 2048;
// Neighbouring random bytes differ by 85 on average, and those of a sampled signal by a few.
constexpr double smooth_step = 8;
constexpr double random_step = 64;
// Random bytes have 5 % of their values just inside each end of the range, and 1.6 % at the ends themselves.
constexpr double least_share_near_end = 0.01;
constexpr double most_random_clipped_share = 0.03;
/// With more, it is a fast signal that is far too large, and is seldom caught in the middle.
constexpr double most_wrapped_clipped_share = 0.2;

/// One byte of a record's codes, over pairs of neighbouring samples.
class ByteProfile {
 public:
  ByteProfile(const Record& record, unsigned shift) {
    const auto byte = [&](std::size_t i) { return static_cast<int>((record.codes[i] >> shift) & 0xFFU); };
    const std::size_t stride = record.codes.size() / pairs_looked_at + 1;
    for (std::size_t i = 0; i + 1 < record.codes.size(); i += stride) {
      ++counts_.at(static_cast<std::size_t>(byte(i)));
      steps_ += std::abs(byte(i + 1) - byte(i));
      ++pairs_;
    }
  }

  [[nodiscard]] double mean_step() const { return steps_ / pairs_; }
  [[nodiscard]] auto values() const {
    return std::ranges::count_if(counts_, [](int n) { return n > 0; });
  }
  /// The share of samples from `low` to `high`.
  [[nodiscard]] double share(std::size_t low, std::size_t high) const {
    const std::span<const int> counts = std::span(counts_).subspan(low, high - low + 1);
    return std::reduce(counts.begin(), counts.end()) / pairs_;
  }

 private:
  std::array<int, 256> counts_{};
  double steps_ = 0;
  double pairs_ = 0;
};

/// A converter's lower byte is noise, or zero. If it holds a smooth signal, it is really the upper one.
bool has_swapped_bytes(const ByteProfile& upper, const ByteProfile& lower) {
  constexpr int values_of_a_signal = 24;  // More than the 16 of a 12-bit converter.
  const bool upper_is_padding = upper.values() == 1 && upper.share(0, 0) + upper.share(128, 128) > 0;
  return lower.values() >= values_of_a_signal && lower.mean_step() < smooth_step &&
         (upper_is_padding || upper.mean_step() > 4 * smooth_step);
}

}  // namespace

std::optional<std::string_view> find_nonsense(const Record& record) {
  if (record.codes.size() < pairs_looked_at / 4) return std::nullopt;
  const bool words = record.clip_high_code > 0xFF;
  const ByteProfile upper(record, words ? 8 : 0);
  if (words && has_swapped_bytes(upper, ByteProfile(record, 0))) return "have their two bytes swapped";
  // A signal that reaches both ends of the range piles up there as it clips, and passes through the middle.
  const bool at_both_ends =
      upper.share(2, 15) > least_share_near_end && upper.share(240, 253) > least_share_near_end;
  if (!at_both_ends) return std::nullopt;
  const double clipped_share = upper.share(0, 1) + upper.share(254, 255);
  if (upper.mean_step() > random_step && clipped_share < most_random_clipped_share)
    return "are as good as random";
  if (upper.share(120, 135) == 0 && clipped_share < most_wrapped_clipped_share)
    return "wrap round, as if their sign were misread";
  return std::nullopt;
}

}  // namespace etalon
