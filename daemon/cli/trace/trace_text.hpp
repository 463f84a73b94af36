#pragma once

#include <string>
#include <utility>
#include <vector>

#include "synth/measure/trace.hpp"

namespace etalon {

/// The least and the greatest value.
[[nodiscard]] std::pair<double, double> value_range(const Channel& channel);

/// Such as "2000 samples, time from -1 us to 999 ns".
[[nodiscard]] std::string axis_text(const Trace& trace);

/// A heading, then each channel's position, name and range.
[[nodiscard]] std::vector<std::vector<std::string>> channel_table(const Trace& trace);

/// On standard error.
void print_warnings(const std::vector<std::string>& warnings);

}  // namespace etalon
