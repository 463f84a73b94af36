#pragma once

#include <string>
#include <vector>

namespace etalon {

struct Tick {
  double value;
  std::string label;
};

/// Round values from `low` to `high`, 1, 2 or 5 times a power of ten apart, and at most `most` + 1 of them.
[[nodiscard]] std::vector<Tick> round_ticks(double low, double high, double most);

}  // namespace etalon
