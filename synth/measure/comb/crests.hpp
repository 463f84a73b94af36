#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace etalon {

/// A local maximum, in samples.
struct Crest {
  std::size_t tip = 0;
  double prominence = 0;  ///< How far one must descend to reach higher ground, or an end of the record.
  double left = 0;        ///< Where it has fallen by half of that.
  double right = 0;

  [[nodiscard]] double centre() const { return (left + right) / 2; }
  [[nodiscard]] double width() const { return right - left; }
};

/// In order of position, without those below a 200th of the most prominent.
[[nodiscard]] std::vector<Crest> find_crests(std::span<const double> values);

/// The mean of each `bin` samples in turn. Those left over are dropped.
[[nodiscard]] std::vector<double> bin_means(std::span<const double> values, std::size_t bin);

/// The standard deviation of the noise that is new in each sample. Smooth shapes and sparse peaks add little.
[[nodiscard]] double white_noise_of(std::span<const double> values);

/// The median of values that are not empty.
[[nodiscard]] double middle_value(std::vector<double> values);

}  // namespace etalon
