#include "daemon/bench/ramp_timing.hpp"

#include "daemon/scan/ramp_check.hpp"

namespace etalon {
namespace {

/// A turn is plain this far from a record's end: the ramp has come back by 8 % of its swing.
constexpr double plain_turn_periods = 0.04;
/// find_slopes() needs half of that.
constexpr double found_turn_periods = 0.02;
/// A command's timing is good to about 20 ms, which must fit between those two.
constexpr double shortest_timed_period_s = 0.02 / (plain_turn_periods - found_turn_periods);
/// Half of what a record of one period allows.
constexpr double mid_slope_leeway_periods = 0.1;

}  // namespace

bool shows_both_turns(const Record& ramp, double frequency_hz) {
  return count_turns(ramp, frequency_hz, plain_turn_periods) >= 2;
}

bool shows_two_whole_slopes(const Record& ramp, double frequency_hz) {
  return count_turns(ramp, frequency_hz, found_turn_periods) >= 3;
}

ForcingTimes times_for_both_turns(const Record& last_ramp, double frequency_hz) {
  const double period_s = 1 / frequency_hz;
  return {.at_s = ramp_top_s(last_ramp, frequency_hz) + period_s / 4,
          .every_s = period_s / 2,
          .leeway_s = mid_slope_leeway_periods * period_s};
}

std::optional<ForcingTimes> times_for_two_whole_slopes(const Record& last_ramp, double frequency_hz,
                                                       double span_s) {
  const double period_s = 1 / frequency_hz;
  if (period_s < shortest_timed_period_s && span_s < periods_at_any_phase * period_s) return std::nullopt;
  return ForcingTimes{.at_s = ramp_top_s(last_ramp, frequency_hz),
                      .every_s = period_s / 2,
                      .leeway_s = (span_s - period_s) / 2 - plain_turn_periods * period_s};
}

}  // namespace etalon
