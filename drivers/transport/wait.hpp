#pragma once

#include <functional>
#include <stop_token>

#include "drivers/transport/bench_clock.hpp"

namespace etalon {

/// Calls `ready` at once and then every `interval` of bench time until it returns true. Returns false if
/// it still has not after `limit`. Only the waits between calls count towards the limit, each as no more
/// than its nominal length, so a slow link or a descheduled host cannot bring on a false timeout, and the
/// last call always comes after the limit has passed. Throws Cancelled as soon as a stop is requested.
[[nodiscard]] bool wait_until(const BenchClock& clock, Seconds limit, Seconds interval,
                              const std::stop_token& stop, const std::function<bool()>& ready);

/// How often wait_patiently() calls `ready`, at most.
constexpr int patient_looks = 37;

/// For an instrument that is busy or late: calls `ready` at once, and then after waits of real time that
/// double from 1/1024 to 1/32 of `limit`. Their number does not depend on the limit or the host, so a wire
/// log replays. Returns false if `ready` never returned true. Throws Cancelled as wait_until() does.
[[nodiscard]] bool wait_patiently(Seconds limit, const std::stop_token& stop,
                                  const std::function<bool()>& ready);

}  // namespace etalon
