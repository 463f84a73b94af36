#pragma once

#include "synth/measure/lines/crests.hpp"

// A source's envelope may span 40 dB, so a weaker crest is judged beside its neighbours, never beside the
// tallest.

namespace etalon::lines {

/// Crests this alike in prominence stand or fall together.
inline constexpr double peer_share = 0.7;

/// The comb, with the crests that lie where it is due: in its gaps, and beyond its ends. Their place vouches
/// for them.
[[nodiscard]] Crests continue_comb(CrestSpan comb, CrestSpan crests, const Signal& signal);

/// The lines, with the crests that vouch for themselves: other modes beside a line, and lines further down
/// the envelope.
[[nodiscard]] Crests add_weaker_lines(CrestSpan leading, CrestSpan crests, const Signal& signal);

}  // namespace etalon::lines
