#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

#include "drivers/scpi/identity.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {

/// The first row whose `makers` and `models` fit, or null.
template <typename Family>
[[nodiscard]] const Family* find_family(std::span<const Family> table, const Identity& identity) {
  const auto row =
      std::ranges::find_if(table, [&](const Family& f) { return identity.matches(f.makers, f.models); });
  return row == table.end() ? nullptr : &*row;
}

/// The same, or an InstrumentError (unsupported) that lists the table.
template <typename Family>
[[nodiscard]] const Family& require_family(std::span<const Family> table, const Identity& identity,
                                           std::string_view role) {
  if (const Family* family = find_family(table, identity)) return *family;
  std::string names;
  for (const Family& family : table) names += fmt::format("{}{}", names.empty() ? "" : ", ", family.name);
  throw InstrumentError(
      InstrumentFault::unsupported,
      fmt::format(
          "no driver knows '{}' as a {}; check its resource in the bench file. There are drivers for {}",
          identity.text(), role, names));
}

}  // namespace etalon
