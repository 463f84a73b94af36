#pragma once

#include "synth/measure/trace.hpp"

// Between strong gratings, and off the common resonance, an etalon shows a few tall, narrow lines and many
// faint ones. A range that holds the tall ones hides the faint, and with them some cavities' phases. So the
// tall ones are let clip, and trace and model are both put through
//
//     y -> y / (1 + y / ceiling),
//
// which leaves a line its wings, and makes it wider than a sample. It holds under jitter too.

namespace etalon::fit {

[[nodiscard]] bool is_clipped(const Channel& channel);

/// Does so to a channel that is clipped, and returns the ceiling. Otherwise infinity.
[[nodiscard]] double soften_clipping(Channel& channel);

}  // namespace etalon::fit
