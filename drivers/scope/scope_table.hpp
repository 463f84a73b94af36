#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "drivers/scope/scope.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// The 1000 X to 6000 X. An Infiniium, whose commands differ, has five digits.
inline constexpr std::string_view infiniivision_models =
    "[DM]SO-X [1-46]???[AGT]|[DM]SOX[1-46]???[AGT]|EDU-X 1???[AG]|EDUX1???[AG]";

struct ScopeFamily {
  std::string_view driver;  ///< As a bench file names it.
  std::string_view name;
  std::string_view makers;  ///< Patterns, as Identity::matches() takes them.
  std::string_view models;
  std::unique_ptr<Scope> (*make)(Transport&, const Identity&, const DriverOptions&);
};

[[nodiscard]] std::span<const ScopeFamily> scope_families();

/// The row for this instrument, or null.
[[nodiscard]] const ScopeFamily* find_scope_family(const Identity& identity);

/// The driver for this instrument, or the one that `driver` names. Sends nothing; throws InstrumentError
/// (unsupported) if there is none. The transport must outlive the driver.
[[nodiscard]] std::unique_ptr<Scope> make_scope(Transport& transport, const Identity& identity,
                                                const DriverOptions& options = {},
                                                std::string_view driver = {});

}  // namespace etalon
