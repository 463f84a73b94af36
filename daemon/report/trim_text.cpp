#include "daemon/report/trim_text.hpp"

#include <fmt/format.h>

#include <cmath>

#include "daemon/command/text_table.hpp"

namespace etalon {
namespace {

/// A reading this near the floor may be the noise alone.
constexpr double near_floor_db = 1.5;

std::string measured_text(const trim::Rejection& rejection) {
  if (!rejection.measured_db) return "-";
  const bool at_floor =
      rejection.noise_floor_db && *rejection.measured_db < *rejection.noise_floor_db + near_floor_db;
  return fmt::format("{:.1f} dB{}", *rejection.measured_db, at_floor ? " or better" : "");
}

std::string rejection_table(const trim::TrimResult& result) {
  const auto in_db = [](double value) { return fmt::format("{:.1f} dB", value); };
  return format_table({{"rejection", "fitted", "measured"},
                       {"before", in_db(result.before.fitted_db), measured_text(result.before)},
                       {"after", in_db(result.after.fitted_db), measured_text(result.after)},
                       {"best possible", in_db(result.best_db), ""},
                       {"designed", in_db(result.designed_db), ""}});
}

std::string actuator_table(const trim::TrimResult& result) {
  std::vector<std::vector<std::string>> rows{{"actuator", "moves", "range", "lag", "voltage"}};
  for (const trim::ActuatorFindings& actuator : result.actuators) {
    const std::string number = std::to_string(rows.size());
    if (!actuator.cavity) {
      rows.push_back({number, "NOTHING", "-", "-", "-"});
      continue;
    }
    rows.push_back({number, fmt::format("cavity {}", *actuator.cavity),
                    fmt::format("{:+.1f} rad", actuator.range_rad.at(*actuator.cavity - 1)),
                    actuator.lag_s > 0 ? fmt::format("{:.1f} s", actuator.lag_s) : "-",
                    fmt::format("{:.3f} V", actuator.voltage_v)});
  }
  return format_table(rows);
}

/// The measured rejection, where the noise adds little to it.
double surest_db(const trim::Rejection& rejection) {
  constexpr double clear_of_noise_db = 6;
  const bool is_clear = rejection.measured_db && rejection.noise_floor_db &&
                        *rejection.measured_db > *rejection.noise_floor_db + clear_of_noise_db;
  return is_clear ? *rejection.measured_db : rejection.fitted_db;
}

}  // namespace

std::string update_text(const trim::PhaseUpdate& update) {
  const std::string time = fmt::format("{:8.1f} s", update.time_s);
  if (!update.reading) return fmt::format("{}  LOST: {}\n", time, update.note.value_or(""));
  const trim::PhaseReading& reading = *update.reading;
  std::string text =
      fmt::format("{}  errors {:+.3f} rad  moving {:+.3f} rad/s  rejection {:.1f} dB, at best {:.1f}", time,
                  fmt::join(reading.errors_rad, " "), fmt::join(reading.rates_rad_per_s, " "),
                  reading.rejection_db, reading.best_rejection_db);
  if (update.stage) text += "  " + *update.stage;
  return update.note ? fmt::format("Note: {}.\n{}\n", *update.note, text) : text + '\n';
}

std::string trim_sentence(const trim::TrimResult& result) {
  if (result.trimmed) {
    return fmt::format("trimmed from {:.1f} to {:.1f} dB, in {} sweeps", surest_db(result.before),
                       surest_db(result.after), result.sweeps_to_trim.value_or(result.sweeps));
  }
  return fmt::format("the goal of {:.1f} dB is {}: {}", result.goal_db,
                     result.shortfall == trim::Shortfall::unconfirmed ? "not confirmed" : "out of reach",
                     result.reason.value_or(""));
}

std::string trim_text(const trim::TrimResult& result) {
  std::string text = fmt::format("{}\n{}\nResult: {}.\n", rejection_table(result), actuator_table(result),
                                 trim_sentence(result));
  if (result.held_share) {
    text += fmt::format("It was held for {:.0f} s, within 1 dB of the best in {:.0f} % of the sweeps.\n",
                        result.held_s, std::floor(100 * *result.held_share));
  }
  return text + (result.actuators_on ? "The actuators are left ON, where they are. "
                                       "'etalond --config BENCH.toml --safe-off', or their\n"
                                       "supply's panel, switches them off.\n"
                                     : "The actuators are switched off.\n");
}

}  // namespace etalon
