#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "drivers/generator/generator.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

struct GeneratorFamily {
  std::string_view driver;  ///< As a bench file names it.
  std::string_view name;
  std::string_view makers;  ///< Patterns, as Identity::matches() takes them.
  std::string_view models;
  std::unique_ptr<Generator> (*make)(Transport&, const DriverOptions&);
};

[[nodiscard]] std::span<const GeneratorFamily> generator_families();

/// The row for this instrument, or null.
[[nodiscard]] const GeneratorFamily* find_generator_family(const Identity& identity);

/// The driver for this instrument, or the one that `driver` names. Sends nothing; throws InstrumentError
/// (unsupported) if there is none.
///
/// Drivers borrow their transport, which must outlive them. For a scope's built-in generator pass the
/// scope's transport and identity: the thread that owns that link then calls both drivers in turn.
[[nodiscard]] std::unique_ptr<Generator> make_generator(Transport& transport, const Identity& identity,
                                                        const DriverOptions& options = {},
                                                        std::string_view driver = {});

/// A generator that the user sets by hand. Nothing can be read back, so the scope must measure its ramp.
[[nodiscard]] std::unique_ptr<Generator> make_manual_generator();

}  // namespace etalon
