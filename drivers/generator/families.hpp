#pragma once

#include <memory>

#include "drivers/generator/generator.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

// The drivers that generator_table.cpp chooses from.
std::unique_ptr<Generator> make_keysight_generator(Transport& transport, const DriverOptions& options);
std::unique_ptr<Generator> make_keysight_built_in_generator(Transport& transport,
                                                            const DriverOptions& options);
std::unique_ptr<Generator> make_rigol_generator(Transport& transport, const DriverOptions& options);
std::unique_ptr<Generator> make_rigol_built_in_generator(Transport& transport, const DriverOptions& options);
std::unique_ptr<Generator> make_siglent_generator(Transport& transport, const DriverOptions& options);

}  // namespace etalon
