#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "drivers/scope/scope.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

struct ScopeFamily {
  std::string_view name;
  std::string_view makers;  ///< Patterns, as Identity::matches() takes them.
  std::string_view models;
  std::unique_ptr<Scope> (*make)(Transport&, const Identity&, const DriverOptions&);
};

[[nodiscard]] std::span<const ScopeFamily> scope_families();

/// The row for this instrument, or null.
[[nodiscard]] const ScopeFamily* find_scope_family(const Identity& identity);

/// The driver for this instrument. Sends nothing; throws InstrumentError (unsupported) if there is none.
/// The transport must outlive the driver.
[[nodiscard]] std::unique_ptr<Scope> make_scope(Transport& transport, const Identity& identity,
                                                const DriverOptions& options = {});

}  // namespace etalon
