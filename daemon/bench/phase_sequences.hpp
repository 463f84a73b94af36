#pragma once

#include <functional>
#include <optional>

#include "daemon/bench/actuators.hpp"
#include "daemon/bench/laser_run.hpp"
#include "daemon/protocol/requests.hpp"
#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

// The two jobs that keep the laser on and follow the phases. Each is a LaserRun.

namespace etalon {

/// Told of each sweep, on the job's thread. What it throws ends the job.
using OnUpdate = std::function<void(const trim::PhaseUpdate&)>;

// These throw InputError for a request that does not suit the bench.
void check_track(const TrackRequest& request, const BenchSettings& settings);
void check_trim(const TrimRequest& request, const BenchSettings& settings);

/// Fits each slope while the next is captured.
[[nodiscard]] RunEnd run_track(const JobBench& bench, const TrackRequest& request, const OnUpdate& on_update);

struct TrimOutcome {
  RunEnd end;
  std::optional<trim::TrimResult> result;
  trim::Spectra spectra;
};

/// Moves the actuators between two shots, never during one. However it ends, switching them off is left to
/// the caller.
[[nodiscard]] TrimOutcome run_trim(const JobBench& bench, Actuators& actuators, const TrimRequest& request,
                                   const OnUpdate& on_update);

}  // namespace etalon
