#pragma once

#include <filesystem>

#include "daemon/command/command.hpp"
#include "daemon/report/resonance_figures.hpp"

namespace etalon {

/// Refuses a --table that is no .csv file or is one of the traces. Call it before long work.
void check_table_name(const Arguments& arguments);

/// A row for each resonance, in SI units.
void write_resonance_table(const ResonanceFigures& resonances, const std::filesystem::path& path);

}  // namespace etalon
