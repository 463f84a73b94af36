#pragma once

#include <cstdint>

#include "synth/design/search/walker.hpp"

namespace etalon {

/// Iterated local search of the grid, once from each kind of start. It offers the board what it finds.
void search_locally(Walker& walker, const GridPart& grid, Leaderboard& board, std::uint64_t seed);

}  // namespace etalon
