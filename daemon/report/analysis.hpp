#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "daemon/report/resonance_report.hpp"
#include "synth/fit/fit.hpp"
#include "synth/measure/trace.hpp"
#include "synth/model/design.hpp"
#include "synth/verdict/performance.hpp"
#include "synth/verdict/trim.hpp"
#include "synth/verdict/verdict.hpp"

namespace etalon {

struct AnalysisRequest {
  Design design;
  FitOptions fit;
  std::optional<double> tolerance_m;  ///< Without one there is no verdict.
};

/// The filter as it is, and as it would be.
struct Outlook {
  Band band;
  double centre_hz = 0;  ///< Of the passband that `now` and `measured` speak of.
  Performance designed;
  std::optional<MeasuredPerformance> measured;
  Performance now;
  Performance trimmed;  ///< With the phases trimmed.
  Performance recut;    ///< With the designed lengths, and then trimmed.
};

/// All that one trace says of an etalon. A live scan and a stored one both come here.
struct Analysis {
  AnalysisRequest request;
  FitSummary fit;  ///< Its warnings begin with the trace's.
  ResonanceReport resonances;
  std::optional<Verdict> verdict;
  std::optional<Trim> trim;        ///< Only from a reliable fit.
  std::optional<Outlook> outlook;  ///< The same, and only where the design's band is stated or can be told.
};

/// Takes seconds. Throws InputError for a request that does not suit the trace.
[[nodiscard]] Analysis analyse(const Trace& trace, const AnalysisRequest& request);

/// The entries of the curve within `reach_hz` of the centre, on the slope that has most of them.
[[nodiscard]] std::vector<std::size_t> entries_near(const FittedCurve& curve, double centre_hz,
                                                    double reach_hz);

}  // namespace etalon
