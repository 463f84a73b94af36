#include "daemon/report/analysis.hpp"

#include <algorithm>
#include <cmath>

#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

Outlook outlook_of(const Trace& trace, const Analysis& analysis, const Band& band, double centre_hz) {
  const Etalon& designed = analysis.request.design.etalon;
  const Etalon& built = *analysis.fit.etalon;
  const Etalon trimmed{built.reflectivities, built.optical_lengths_m, {}, built.round_trip_survival};
  const Etalon recut{built.reflectivities, designed.optical_lengths_m, {}, built.round_trip_survival};
  const Channel& signal = find_channel(trace, analysis.request.fit.signal);
  return {.band = band,
          .centre_hz = centre_hz,
          .designed = performance_of(
              {designed.reflectivities, designed.optical_lengths_m, {}, designed.round_trip_survival}, band),
          // Reflected light is all but whole in a stopband, however deep that is.
          .measured = analysis.request.fit.dips ? std::nullopt
                                                : measure_performance(signal, analysis.fit, band, centre_hz),
          .now = performance_of(built, band, centre_hz),
          .trimmed = performance_of(trimmed, band),
          .recut = performance_of(recut, band)};
}

}  // namespace

Analysis analyse(const Trace& trace, const AnalysisRequest& request) {
  Analysis analysis{request, fit_etalon(trace, request.design, request.fit)};
  analysis.request.fit.progress = {};  // What it tells may not live as long as the analysis.
  FitSummary& fit = analysis.fit;
  fit.warnings.insert(fit.warnings.begin(), trace.warnings.begin(), trace.warnings.end());
  analysis.resonances = report_resonances(trace, request.fit, fit);
  if (request.tolerance_m) analysis.verdict = judge(fit, request.design.etalon, *request.tolerance_m);
  if (!fit.reliable || fit.curve.detuning_hz.empty()) return analysis;

  // The middle half of the sweep: a passband there has its stopbands in view, now and on the next scan.
  const auto [lowest_hz, highest_hz] = std::ranges::minmax(fit.curve.detuning_hz);
  const double from_hz = (3 * lowest_hz + highest_hz) / 4;
  const double to_hz = (lowest_hz + 3 * highest_hz) / 4;
  analysis.trim = plan_trim(*fit.etalon, request.design, from_hz, to_hz);
  if (const std::optional<Band> band = band_to_judge(request.design)) {
    analysis.outlook =
        outlook_of(trace, analysis, *band, passband_centre_hz(*fit.etalon, *band, from_hz, to_hz));
  }
  return analysis;
}

std::vector<std::size_t> entries_near(const FittedCurve& curve, double centre_hz, double reach_hz) {
  std::vector<std::size_t> most;
  std::vector<std::size_t> here;
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    if (std::ranges::binary_search(curve.slope_starts, i)) here.clear();
    if (std::abs(curve.detuning_hz[i] - centre_hz) <= reach_hz) here.push_back(i);
    const bool ends_slope =
        i + 1 == curve.samples.size() || std::ranges::binary_search(curve.slope_starts, i + 1);
    if (ends_slope && here.size() > most.size()) most = here;
  }
  return most;
}

}  // namespace etalon
