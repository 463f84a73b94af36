#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/record/hum.hpp"
#include "synth/measure/trace.hpp"

namespace etalon::fit {

/// What can be told of a detector's channel without a model.
struct Detector {
  const Channel* channel = nullptr;
  /// The level of the darkest stretches. It is the dark level only where the etalon's contrast is high.
  double baseline = 0;
  std::vector<Tone> hum;   ///< By sample.
  double noise = 0;        ///< Of one sample, or of the quietest where the channel gives sigmas.
  double least_sigma = 1;  ///< The least of the channel's own sigmas.
  double clip_low = 0;
  double clip_high = 0;  ///< As the channel states, or as a pile of samples at its maximum shows.

  /// The inverse variance of a sample.
  [[nodiscard]] double weight(std::size_t sample) const {
    const double sigma = channel->sigmas.empty() ? noise : noise * channel->sigmas[sample] / least_sigma;
    return sigma > 0 ? 1 / (sigma * sigma) : 1 / (noise * noise);
  }
  /// Baseline and hum at `count` samples from `first`.
  [[nodiscard]] std::vector<double> background(std::size_t first, std::size_t count) const;
  /// Every sample, above the background.
  [[nodiscard]] std::vector<double> signal() const;
};

/// The channel must outlive the result, and must not be constant.
[[nodiscard]] Detector examine_detector(const Channel& channel);

/// The block of samples over which hum is averaged before it is looked for.
[[nodiscard]] std::size_t hum_block(std::size_t samples);

/// A tone that was found in the means of blocks, by sample.
[[nodiscard]] Tone by_sample(const Tone& by_block, std::size_t block);

}  // namespace etalon::fit
