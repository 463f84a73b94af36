#pragma once

#include <optional>

#include "config/bench_file.hpp"
#include "daemon/cli/setup/findings.hpp"
#include "daemon/cli/setup/survey.hpp"
#include "drivers/generator/generator.hpp"
#include "drivers/laser/laser.hpp"

// Checks on instruments that no daemon holds. They only ever ask the laser questions.
namespace etalon {

void report_protection(const LaserProtection& protection, Findings& findings, bool knows_overheating = true);
void report_emission(bool on, Findings& findings);
void report_ramp(const std::optional<Ramp>& measured, Findings& findings);

/// Without a bench file: that there is a laser, a scope and perhaps a generator among what was found.
void check_completeness(Findings& findings);

/// Interlock, key switch, overheating and emission.
void check_laser(const Survey& survey, const std::string& driver, Findings& findings);

/// Asks each actuator's supply about its channel, and changes nothing.
void check_actuators(const Survey& survey, const BenchSettings& settings, Findings& findings);

/// Once the laser is known to be off: runs the generator, measures its ramp on the scope, and stops it.
void check_cabling(const Survey& survey, const BenchSettings& settings, Findings& findings);

}  // namespace etalon
