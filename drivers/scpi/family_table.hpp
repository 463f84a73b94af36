#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "drivers/scpi/identity.hpp"
#include "drivers/scpi/instrument_notes.hpp"
#include "drivers/transport/instrument_error.hpp"

// A table's rows have a `name` for people, `makers` and `models` as Identity::matches() takes them, and
// perhaps a `driver`, by which a bench file names the row.
namespace etalon {

/// The first row whose `makers` and `models` fit, or null.
template <typename Family>
[[nodiscard]] const Family* find_family(std::span<const Family> table, const Identity& identity) {
  const auto row =
      std::ranges::find_if(table, [&](const Family& f) { return identity.matches(f.makers, f.models); });
  return row == table.end() ? nullptr : &*row;
}

/// One column of a table, for a message.
template <typename Family>
[[nodiscard]] std::string list_column(std::span<const Family> table, std::string_view Family::* column) {
  std::string list;
  for (const Family& family : table) list += fmt::format("{}{}", list.empty() ? "" : ", ", family.*column);
  return list;
}

/// The same as find_family(), or an InstrumentError (unsupported) that lists the table.
template <typename Family>
[[nodiscard]] const Family& require_family(std::span<const Family> table, const Identity& identity,
                                           std::string_view role) {
  if (const Family* family = find_family(table, identity)) return *family;
  std::string message = fmt::format(
      "no driver knows '{}' as a {}; check its resource in the bench file. There are drivers for {}",
      identity.text(), role, list_column(table, &Family::name));
  if constexpr (requires { &Family::driver; }) {
    message += fmt::format(". If it takes the commands of one of them, set {}.driver to one of {}", role,
                           list_column(table, &Family::driver));
  }
  throw InstrumentError(InstrumentFault::unsupported, message);
}

/// The row that a bench file names. Throws std::invalid_argument if there is none.
template <typename Family>
[[nodiscard]] const Family& named_family(std::span<const Family> table, std::string_view role,
                                         std::string_view driver) {
  const auto row = std::ranges::find(table, driver, &Family::driver);
  if (row != table.end()) return *row;
  throw std::invalid_argument(fmt::format(R"({}.driver = "{}" is no driver; leave it out, or give one of {})",
                                          role, driver, list_column(table, &Family::driver)));
}

/// The row that `driver` names, with a warning if it is not the instrument's own. Without a name, the same as
/// require_family().
template <typename Family>
[[nodiscard]] const Family& choose_family(std::span<const Family> table, const Identity& identity,
                                          std::string_view role, std::string_view driver,
                                          InstrumentNotes& notes) {
  if (driver.empty()) return require_family(table, identity, role);
  const Family& family = named_family(table, role, driver);
  if (&family != find_family(table, identity)) {
    notes.warn(role, fmt::format(R"(the {} {} is driven as a {}, as {}.driver = "{}" asks. That driver was )"
                                 "not written for it, so try it with `etalon doctor --self-test`",
                                 role, identity.model, family.name, role, driver));
  }
  return family;
}

}  // namespace etalon
