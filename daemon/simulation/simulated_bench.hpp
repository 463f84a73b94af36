#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "config/bench_file.hpp"
#include "daemon/bench/bench.hpp"
#include "drivers/sim/bench.hpp"

namespace etalon {

/// Where the supplies are in the simulated settings, each with its role.
inline constexpr std::array<std::pair<std::string_view, sim::Role>, 2> simulated_supplies{
    {{"simulated supply", sim::Role::supply}, {"second simulated supply", sim::Role::second_supply}}};

/// Settings that suit a simulated bench. An instrument that has a link gets the resource "simulated".
[[nodiscard]] BenchSettings simulated_settings(const sim::BenchOptions& options);

/// Links to its instruments, within this process.
[[nodiscard]] BenchLinks simulated_links(const sim::Bench& bench,
                                         sim::Timeouts timeouts = sim::Timeouts::waited);

}  // namespace etalon
