#include "synth/fit/track/soft_clipping.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {

bool is_clipped(const Channel& channel) { return std::ranges::max(channel.values) >= channel.clip_high; }

double soften_clipping(Channel& channel) {
  // A clipped sample is then known to within a tenth, whatever it really was.
  constexpr double ceiling_share = 0.25;
  constexpr double clipped_share = 0.9;
  if (!is_clipped(channel)) return INFINITY;
  const double ceiling = ceiling_share * channel.clip_high;
  for (double& value : channel.values) {
    value =
        value >= channel.clip_high ? clipped_share * ceiling : value / (1 + std::max(value, 0.0) / ceiling);
  }
  return ceiling;
}

}  // namespace etalon::fit
