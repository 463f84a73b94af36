#include "synth/fit/report/trust.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/search/other_sweeps.hpp"
#include "synth/fit/select/mimics.hpp"
#include "synth/fit/tuning.hpp"
#include "synth/model/length_unit.hpp"

namespace etalon::fit {
namespace {

/// A line that is this few samples wide at half height is mostly one sample, and many fall between two.
constexpr double least_line_samples = 2;
/// Jitter makes spikes as narrow on lines that are well sampled. Those lie more samples apart than this.
constexpr std::size_t most_undersampled_spacing = 100;
/// A laser that wanders by less than this share of the least FSR moves no line by its width.
constexpr double steady_fsrs = 1e-3;
/// Where this share of the lines is clipped, their areas are lost, and with them which cavity each is of.
constexpr double most_clipped_share = 0.5;

const Segment& fullest_segment(const Record& record) {
  return *std::ranges::max_element(record.segments, {},
                                   [](const Segment& segment) { return segment.resonances.size(); });
}

/// Two for each cavity's length and phase, one to check them by, and four more where nothing measures the
/// sweep. A part of a sweep was picked to suit the etalon, and needs five for each cavity. Assumed.
std::size_t resonances_needed(const Task& task, bool is_part) {
  return (is_part ? 5 : 2) * task.design.size() + (task.record.source == AxisSource::etalon ? 5 : 1);
}

Doubt too_few_resonances(std::size_t seen, std::size_t needed) {
  return {"too_few_resonances",
          fmt::format("a slope shows only {} resonances above the noise, and {} are needed; "
                      "sweep further, or use more light or a second, higher gain",
                      seen, needed)};
}

std::optional<Doubt> doubt_of_recording(const Record& record) {
  const Segment& segment = fullest_segment(record);
  const std::vector<Peak>& lines = segment.resonances;
  if (segment.line_width < least_line_samples &&
      segment.samples.size() < most_undersampled_spacing * lines.size()) {
    return Doubt{
        "undersampled",
        fmt::format("the resonances are no wider than two of the {} samples of a slope, so most are missed; "
                    "save the scope's whole memory and not its screen, or sweep less far",
                    segment.samples.size())};
  }
  const auto clipped = std::ranges::count_if(
      lines, [&](const Peak& peak) { return record.detectors.front().is_clipped(std::lround(peak.centre)); });
  if (real(clipped) < most_clipped_share * real(lines.size())) return std::nullopt;
  return Doubt{
      "clipped",
      "most resonances are cut off at the top of the scope's range; widen the range, or use less light"};
}

/// Whether the cavities could be in another order, and some grating is far from the design's from either end.
bool strains_gratings(const Model& design, const Model& model) {
  const auto is_as_designed = [&](const Model& seen) {
    return std::ranges::equal(seen.mirrors, design.mirrors, [](const Mirror& fitted, const Mirror& designed) {
      return std::abs(fitted.logit.value - designed.logit.value) < most_far_logit_change;
    });
  };
  return model.size() > 2 && !is_as_designed(model) && !is_as_designed(mirrored(model));
}

std::optional<Doubt> doubt_of_match(const Task& task, const Refined& best) {
  const Record& record = task.record;
  const double coverage = share_covered(record, best.model);
  const bool is_part = coverage < whole_coverage;
  Model model = best.model;
  const double gain =
      (best.finest().of_null() - best.least_costs.back()) / real(unknowns_of(model, Stage::all).size());
  const bool is_far = is_far_from_design(task, best.model);
  const bool explains = is_part || is_far ? best.is_clean() : best.explained >= least_explained;
  if (gain < least_gain_a_parameter || coverage < least_coverage || !explains) {
    return doubt_of_no_match(task, &best);
  }
  std::size_t seen = 0;
  for (const Sweep& sweep : best.model.sweeps) {
    seen = std::max(seen, record.segments[sweep.segment].resonances_in(sweep.window).size());
  }
  if (seen < resonances_needed(task, is_part))
    return too_few_resonances(seen, resonances_needed(task, is_part));
  // Jitter's misfit is random. Any other may be the sign of a wrong etalon, which few lines cannot expose.
  const std::optional<MeasuredSweep>& measured = record.segments[best.model.sweeps.front().segment].measured;
  const bool is_steady = record.source == AxisSource::reference &&
                         measured->fluctuation_rms_hz() < steady_fsrs * best.model.least_fsr_hz();
  const bool is_suspect = best.finest().misfits().front().relative > notable_misfit && (is_steady || is_far);
  const std::size_t needed = far_resonances_a_cavity * task.design.size();
  if (is_suspect && seen < needed) return too_few_resonances(seen, needed);
  // A slope that was left out would have shown a drift too fast for the allowance that stands in for it.
  if (!measures_drift(record, best.model) && has_return_slope(record, best.model)) {
    return Doubt{"slopes_disagree",
                 "the rising and the falling slope do not show the same etalon, most likely because it "
                 "drifted fast; let it settle under a cover"};
  }
  return std::nullopt;
}

/// Cavities in a wrong order can match a rough trace, but only with gratings that are not the design's.
std::optional<Doubt> doubt_of_gratings(const Task& task, const Refined& best) {
  const bool is_rough = best.finest().misfits().front().relative > notable_misfit;
  if (is_rough && is_far_from_design(task, best.model) && strains_gratings(task.design, best.model))
    return doubt_of_no_match(task, &best);
  return std::nullopt;
}

Doubt cavity_not_reached(const Record& record, std::size_t cavity) {
  return {"cavity_not_reached",
          fmt::format("too little of the light that was recorded depends on cavity {} to measure it; {}",
                      cavity + 1,
                      record.sees(Port::transmitted)
                          ? "use a second, higher gain, or change a cavity's phase and scan again"
                          : "record the transmitted light too, or scan from the other end")};
}

std::optional<Doubt> doubt_of_reach(const Record& record, const Measurement& measurement) {
  const auto& sigmas_rad = measurement.length_sigmas_rad;
  const auto least_sure = std::ranges::max_element(sigmas_rad);
  if (*least_sure < most_sigma_rad) return std::nullopt;
  return cavity_not_reached(record, least_sure - sigmas_rad.begin());
}

std::optional<Doubt> doubt_of_mimics(const Task& task, const Refined& best) {
  if (const std::optional<std::size_t> cavity = cavity_that_may_be_doubled(best.model)) {
    return Doubt{"doubled_cavity",
                 fmt::format("cavity {} has two even sets of resonances half a period apart, "
                             "so it is twice as long as fitted or the polarisation splits it; "
                             "check its length, or adjust the polarisation and scan again",
                             *cavity + 1)};
  }
  const std::optional<std::size_t> needless = needless_cavity(task, best);
  if (!needless) return std::nullopt;
  if (!task.record.sees(Port::transmitted)) return cavity_not_reached(task.record, *needless);
  return Doubt{"missing_grating",
               "an etalon with one cavity fewer explains the trace as well, so a grating may be missing or "
               "may not reflect at this wavelength; check each grating, and the design"};
}

Doubt doubt_of_rival(const Record& record, const Etalon& rival) {
  return {"ambiguous",
          fmt::format(
              "lengths of {} explain the trace nearly as well; {}", format_lengths(rival.optical_lengths_m),
              record.sees(Port::reflected)
                  ? "use more light or a second, higher gain, or change a cavity's phase and scan again"
                  : "use a second, higher gain, or record the reflected light too")};
}

}  // namespace

Doubt doubt_of_no_match(const Task& task, const Refined* best) {
  const Record& record = task.record;
  if (const std::optional<Doubt> doubt = doubt_of_recording(record)) return *doubt;
  const std::size_t seen = fullest_segment(record).resonances.size();
  if (seen < resonances_needed(task, false)) return too_few_resonances(seen, resonances_needed(task, false));
  if (best != nullptr && share_covered(record, best->model) < whole_coverage && best->is_clean()) {
    return {"mode_hop", fmt::format("only {:.0f} % of the resonances follow one unbroken sweep, "
                                    "most likely because the laser hops modes; "
                                    "change its current or its temperature",
                                    100 * share_covered(record, best->model))};
  }
  return {"no_match",
          "no etalon like the design puts its resonances where the trace has them; "
          "check that the design has the lengths and the gratings that were built"};
}

std::optional<Doubt> find_doubt(const Task& task, const Refined& best, const Measurement& measurement,
                                std::span<const Rival> rivals) {
  std::optional<Doubt> doubt = doubt_of_match(task, best);
  if (!doubt && measurement.scale == Scale::nominal && task.design.size() == 1) {
    return Doubt{"no_scale",
                 "one cavity has no ratio to measure, and nothing gives the scale; record a reference "
                 "interferometer, or calibrate the sweep on a known cavity"};
  }
  // A cavity that is not there has any length, so that comes before the rivals.
  if (!doubt) doubt = doubt_of_mimics(task, best);
  if (!doubt) doubt = doubt_of_reach(task.record, measurement);
  if (!doubt) doubt = doubt_of_gratings(task, best);
  if (!doubt && !rivals.empty()) doubt = doubt_of_rival(task.record, rivals.front().etalon);
  // A poor recording can cause any of these.
  return doubt ? doubt_of_recording(task.record).value_or(*doubt) : doubt;
}

}  // namespace etalon::fit
