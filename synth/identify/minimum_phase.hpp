#pragma once

#include "synth/identify/response.hpp"

namespace etalon {

/// The causal response of least delay that has the same sizes, taking the range as one period. An etalon's
/// transmission is such a response. Powers more than 160 dB below the highest count as that low.
[[nodiscard]] Response with_minimum_phase(Response response);

}  // namespace etalon
