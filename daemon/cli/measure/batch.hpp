#pragma once

#include "daemon/command/command.hpp"

// `etalon fit` on several spectra: one table, with a row for each.

namespace etalon {

/// TRACE is a folder, or has --each, or is several files that are not the channels of one acquisition.
[[nodiscard]] bool is_batch(const Arguments& arguments);

/// A file that cannot be read has a row that says why.
[[nodiscard]] ExitStatus fit_batch(const Arguments& arguments);

}  // namespace etalon
