#include "synth/fit/trust.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/mimics.hpp"
#include "synth/fit/model/settle.hpp"
#include "synth/fit/model/unknowns.hpp"
#include "synth/fit/search/align.hpp"

namespace etalon::fit {
namespace {

/// The most that the signal may stray from the model, as a share of itself.
constexpr double most_misfit = 0.12;
/// The least share of the peaks that must be explained.
constexpr double least_share = 0.35;
/// Below this share the windows may have been picked to suit a wrong etalon, so more is asked of them.
constexpr double whole_share = 0.7;
constexpr double most_misfit_in_part = 0.05;

std::string lengths_text(const Etalon& etalon) {
  std::vector<double> lengths_cm = etalon.optical_lengths_m;
  for (double& length : lengths_cm) length *= 100;
  return fmt::format("{:.3f} cm", fmt::join(lengths_cm, ", "));
}

double clipped_samples(const Record& record, const Solution& solution) {
  double count = 0;
  for (const Pass& pass : solution.passes) {
    const Strip& strip = record.strips[pass.strip];
    count += real(strip.cell_samples) * static_cast<double>(std::ranges::count_if(
                                            strip.clipped, [](Clipped cell) { return cell != Clipped::no; }));
  }
  return count;
}

std::string doubt_of_fit(const Task& task, const Solution& solution) {
  const Record& record = task.record;
  const double share = share_covered(record, solution);
  const bool is_part = share < whole_share;
  if (solution.misfit.relative > (is_part ? most_misfit_in_part : most_misfit) || share < least_share) {
    return fmt::format(
        "no etalon like the design explains the trace (the best covers {:.0f} % of its peaks, to within "
        "{:.0f} %); check the design's lengths and reflectivities, and the trace for mode hops (change the "
        "laser's current or temperature), split resonances (adjust the polarisation){}",
        100 * share, 100 * solution.misfit.relative,
        clipped_samples(record, solution) > 0 ? " and clipping (widen the scope's range)"
                                              : " and a detector that is too slow");
  }
  std::size_t peaks = 0;
  for (const Pass& pass : solution.passes) {
    peaks = std::max(peaks, record.strips[pass.strip].peaks_in(pass.window).size());
  }
  const std::size_t needed =
      (is_part ? 4 : 2) * task.design.size() + (record.source == AxisSource::etalon ? 5 : 1);
  if (peaks < needed) {
    return fmt::format(
        "a slope shows only {} resonances above the noise, and {} are needed; sweep further, or use more "
        "light or a second, higher gain",
        peaks, needed);
  }
  return {};
}

/// Whether the record has a slope in the other direction that should have matched.
bool has_return(const Record& record, const Solution& solution) {
  const Strip& first = record.strips[solution.passes.front().strip];
  const auto runs_back = [&](const Strip& strip) { return strip.direction != first.direction; };
  // One that is as long but has few peaks shows a change too.
  return std::ranges::any_of(other_slopes(record, solution),
                             [&](std::size_t i) { return runs_back(record.strips[i]); }) ||
         std::ranges::any_of(record.strips, [&](const Strip& strip) {
           return runs_back(strip) && 5 * strip.samples.size() > 4 * first.samples.size();
         });
}

/// A slope that was left out would have shown a drift too fast for the allowance that stands in for it.
std::string doubt_of_slopes(const Task& task, const Solution& solution) {
  if (measures_drift(task.record, solution) || !has_return(task.record, solution)) return {};
  return "the rising and the falling slope do not show the same etalon, so it drifted fast or the laser "
         "hopped modes; let the etalon settle under a cover, or change the laser's current or temperature";
}

std::string doubt_of_mimics(const Task& task, const Solution& solution) {
  if (const std::optional<std::size_t> cavity = cavity_that_may_be_doubled(solution.stack)) {
    return fmt::format(
        "cavity {} has two even sets of resonances half a period apart, so it is twice as long as fitted or "
        "the polarisation splits it; check its length, or adjust the polarisation and scan again",
        *cavity + 1);
  }
  if (!has_needless_cavity(task, solution)) return {};
  return "an etalon with one cavity fewer explains the trace as well, so a grating may be missing or may not "
         "reflect at this wavelength; check each grating, and the design";
}

std::string doubt_of_rivals(const FitSummary& summary) {
  if (summary.rivals.empty()) return {};
  return fmt::format(
      "lengths of {} explain the trace nearly as well; sweep further, use more light or a second, higher "
      "gain, or change a cavity's phase and scan again",
      lengths_text(summary.rivals.front().etalon));
}

void warn_of_bench(const Task& task, const Solution& solution, std::vector<std::string>& warnings) {
  const Record& record = task.record;
  if (const double clipped = clipped_samples(record, solution); clipped > 0) {
    warnings.push_back(
        fmt::format("about {:.0f} clipped samples were left out; widen the scope's range", clipped));
  }
  if (!record.detector.hum.empty() && record.timed) {
    const Tone& tone = record.detector.hum.front();
    const double step_s = (record.axis.back() - record.axis.front()) / real(record.axis.size() - 1);
    warnings.push_back(fmt::format("hum at {:.1f} Hz was taken out", tone.rate_rad / two_pi / step_s));
  }
  for (const Pass& pass : solution.passes) {
    const Strip& strip = record.strips[pass.strip];
    const double share = real(pass.window.size()) / real(strip.usable.size());
    if (share > 0.85) continue;
    warnings.push_back(fmt::format(
        "only samples {} to {} were used of the slope from {} to {}: beyond them the sweep breaks, as it "
        "does at a mode hop or a turn",
        strip.samples.begin + pass.window.begin * strip.cell_samples,
        strip.samples.begin + pass.window.end * strip.cell_samples, strip.samples.begin, strip.samples.end));
  }
  if (solution.stack.split) {
    warnings.push_back(
        fmt::format("the resonances are split, with {:.0f} % of the light in a second polarisation; both "
                    "were fitted, and the phases are the brighter one's",
                    100 * logistic(solution.stack.split_logit)));
  }
  if (solution.jitter_hz > 0) {
    warnings.push_back(
        fmt::format("the laser's frequency jitters by about {}, which the uncertainties allow for",
                    format_quantity(solution.jitter_hz, "Hz", 2)));
  }
  if (solution.drift == Drift::bending) {
    warnings.emplace_back("the drift changed during the scan; let the etalon settle under a cover");
  }
  if (solution.misfit.relative > 0.02 && solution.misfit.relative <= most_misfit) {
    warnings.push_back(
        fmt::format("the signal strays from the model by about {:.0f} %, which the uncertainties allow for",
                    100 * solution.misfit.relative));
  }
}

}  // namespace

std::string reason_for_doubt(const Task& task, const Solution& solution, const FitSummary& summary) {
  for (std::string doubt :
       {doubt_of_fit(task, solution), doubt_of_slopes(task, solution), doubt_of_rivals(summary)}) {
    if (!doubt.empty()) return doubt;
  }
  if (summary.scale == Scale::nominal && task.design.size() == 1) {
    return "one cavity has no ratio to measure, and nothing gives the scale; record a reference "
           "interferometer, or calibrate the sweep on a known cavity";
  }
  return doubt_of_mimics(task, solution);
}

std::vector<std::string> warnings_about(const Task& task, const Solution& solution, const FitOptions& options,
                                        const FitSummary& summary) {
  std::vector<std::string> warnings;
  warn_of_bench(task, solution, warnings);
  if (task.record.source == AxisSource::given) {
    warnings.emplace_back(
        "the uncertainties take the spectrum's axis to be exact, and the etalon not to have drifted");
  } else if (!measures_drift(task.record, solution) && !solution.drift_is_seen &&
             !has_return(task.record, solution)) {
    warnings.push_back(
        fmt::format("one direction of sweep cannot tell drift from length, so the uncertainties allow for {} "
                    "rad/s; record a rising and a falling slope",
                    unmeasured_drift_rad_per_s));
  }
  if (options.calibration && summary.scale == Scale::nominal) {
    warnings.emplace_back(
        "the calibration was not used: it needs the ramp's channel, and a whole slope from turn to turn");
  }
  if (options.anchor && summary.scale != Scale::anchor) {
    warnings.push_back(
        fmt::format("the anchor was not used, since the {} gives the scale", scale_name(summary.scale)));
  }
  return warnings;
}

}  // namespace etalon::fit
