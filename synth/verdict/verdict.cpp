#include "synth/verdict/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/model/input_error.hpp"
#include "synth/model/length_unit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

struct Comparison {
  double designed_m;
  double measured_m;
  double sigma_m;

  [[nodiscard]] double error_m() const { return measured_m - designed_m; }
  [[nodiscard]] double guard_m() const { return guard_sigmas * sigma_m; }
};

std::vector<Comparison> compare(const Etalon& designed, const Etalon& measured,
                                const std::vector<double>& sigmas_m) {
  std::vector<Comparison> cavities;
  cavities.reserve(designed.cavities());
  for (std::size_t m = 0; m < designed.cavities(); ++m) {
    cavities.push_back({designed.optical_lengths_m[m], measured.optical_lengths_m.at(m), sigmas_m.at(m)});
  }
  return cavities;
}

// Written so that NaN is inconclusive.
Outcome judge_cavity(const Comparison& cavity, double tolerance_m) {
  if (std::abs(cavity.error_m()) + cavity.guard_m() <= tolerance_m) return Outcome::pass;
  if (std::abs(cavity.error_m()) - cavity.guard_m() > tolerance_m) return Outcome::fail;
  return Outcome::inconclusive;
}

bool some_scale_could_pass(const std::vector<Comparison>& cavities, double tolerance_m) {
  double least_scale = 0;
  double most_scale = std::numeric_limits<double>::infinity();
  for (const Comparison& cavity : cavities) {
    least_scale =
        std::max(least_scale, (cavity.designed_m - tolerance_m) / (cavity.measured_m + cavity.guard_m()));
    if (cavity.measured_m <= cavity.guard_m()) continue;
    most_scale =
        std::min(most_scale, (cavity.designed_m + tolerance_m) / (cavity.measured_m - cavity.guard_m()));
  }
  return least_scale <= most_scale;
}

std::string errors_of(const std::vector<Comparison>& cavities, const Verdict& verdict) {
  const LengthUnit unit =
      unit_for_error_of(std::ranges::max(cavities, {}, &Comparison::designed_m).designed_m);
  std::vector<std::string> errors;
  for (std::size_t m = 0; m < cavities.size(); ++m) {
    if (verdict.cavities[m] != verdict.outcome) continue;
    const Comparison& cavity = cavities[m];
    errors.push_back(fmt::format(
        "cavity {} is {:.3f} {} too {} (sigma {})", m + 1, std::abs(cavity.error_m()) / unit.metres,
        unit.name, cavity.error_m() > 0 ? "long" : "short", format_quantity(cavity.sigma_m, "m", 2)));
  }
  return fmt::format("{}", fmt::join(errors, " and "));
}

Verdict judge_lengths(const std::vector<Comparison>& cavities, double tolerance_m, bool ratios_only) {
  Verdict verdict{.ratios_only = ratios_only};
  for (const Comparison& cavity : cavities) verdict.cavities.push_back(judge_cavity(cavity, tolerance_m));
  const auto any_is = [&verdict](Outcome outcome) {
    return std::ranges::count(verdict.cavities, outcome) > 0;
  };
  const std::string tolerance = format_quantity(tolerance_m, "m");

  if (any_is(Outcome::fail) && ratios_only && some_scale_could_pass(cavities, tolerance_m)) {
    std::ranges::replace(verdict.cavities, Outcome::fail, Outcome::inconclusive);
    verdict.reason = fmt::format(
        "whether the cavities are within {} depends on the scale; "
        "give a reference, a calibration or an anchor",
        tolerance);
  } else if (any_is(Outcome::fail)) {
    verdict.outcome = Outcome::fail;
    verdict.reason = fmt::format("{}, beyond the tolerance of {}", errors_of(cavities, verdict), tolerance);
  } else if (any_is(Outcome::inconclusive)) {
    verdict.reason = fmt::format(
        "{}, within {} sigma of the tolerance of {}; "
        "average more sweeps, or use a scale that is known better",
        errors_of(cavities, verdict), guard_sigmas, tolerance);
  } else {
    verdict.outcome = Outcome::pass;
    verdict.reason = fmt::format("every cavity is within {} of its design", tolerance);
  }
  if (ratios_only) {
    verdict.reason +=
        ". This speaks of ratios only: with no scale, the lengths are taken to add up to the design's";
  }
  return verdict;
}

Verdict undecided(const FitSummary& fit, std::string reason) {
  return {Outcome::inconclusive, std::move(reason),
          std::vector(fit.etalon ? fit.etalon->cavities() : 0, Outcome::inconclusive),
          fit.scale == Scale::nominal};
}

std::string rival_reason(const Rival& rival) {
  return fmt::format("lengths of {} explain the trace as well and give another verdict; {}",
                     format_lengths(rival.etalon.optical_lengths_m),
                     rival.mirror_image ? "a stack transmits the same from either end, so check the order in "
                                          "which the gratings and fibres were spliced"
                                        : "scan again with a wider sweep or more averaging");
}

}  // namespace

std::string_view outcome_name(Outcome outcome) {
  if (outcome == Outcome::pass) return "pass";
  return outcome == Outcome::fail ? "fail" : "inconclusive";
}

Verdict judge(const FitSummary& fit, const Etalon& designed, double tolerance_m) {
  if (!std::isfinite(tolerance_m) || tolerance_m <= 0) {
    throw InputError(fmt::format("the tolerance is {} m; give one above 0, such as 1mm", tolerance_m));
  }
  if (!fit.reliable || !fit.etalon) return undecided(fit, fit.reason);
  const bool ratios_only = fit.scale == Scale::nominal;
  if (ratios_only && designed.cavities() == 1) {
    return undecided(
        fit, "one cavity has no ratio, and the trace has no scale; give a reference or a calibration");
  }
  const std::vector<double> sigmas_m = fit.length_sigmas_m();
  Verdict verdict = judge_lengths(compare(designed, *fit.etalon, sigmas_m), tolerance_m, ratios_only);
  for (const Rival& rival : fit.rivals) {
    const auto rival_sigmas_m =
        rival.mirror_image ? std::vector(sigmas_m.rbegin(), sigmas_m.rend()) : sigmas_m;
    const Verdict other =
        judge_lengths(compare(designed, rival.etalon, rival_sigmas_m), tolerance_m, ratios_only);
    if (other.outcome != verdict.outcome) return undecided(fit, rival_reason(rival));
  }
  return verdict;
}

}  // namespace etalon
