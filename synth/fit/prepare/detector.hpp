#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/basics.hpp"
#include "synth/measure/trace.hpp"
#include "synth/numerics/tones.hpp"

namespace etalon::fit {

/// Which of the etalon's light a detector sees.
enum class Port { transmitted, reflected };

/// What can be told of a detector's channel without a model.
struct Detector {
  const Channel* channel = nullptr;
  Port port = Port::transmitted;
  std::vector<numerics::Tone> hum;  ///< By sample.
  std::vector<double> signal;       ///< The channel's values less that hum.
  double range = 0;                 ///< From the least value to the greatest.
  double noise = 0;                 ///< Of one sample, or of the quietest where they differ.
  std::vector<double> variances;    ///< Of each sample. Empty where they are all alike.
  /// For each sample, 1 if it is clipped at the top, -1 at the bottom, and otherwise 0. Empty where none is.
  std::vector<double> clipped;

  /// 1 where resonances are peaks, and -1 where they are dips.
  [[nodiscard]] double polarity() const { return port == Port::transmitted ? 1 : -1; }
  [[nodiscard]] double variance(std::size_t sample) const {
    return variances.empty() ? square(noise) : variances[sample];
  }
  [[nodiscard]] bool is_clipped(std::size_t sample) const { return !clipped.empty() && clipped[sample] != 0; }
};

/// The channel must outlive the result, and must not be constant.
[[nodiscard]] Detector examine_detector(const Channel& channel, Port port);

}  // namespace etalon::fit
