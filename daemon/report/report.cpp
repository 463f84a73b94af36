#include "daemon/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "daemon/report/effect_lines.hpp"
#include "daemon/report/resonance_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

void add_fitted_etalon(EtalonFigures& figures, const FitSummary& fit) {
  const Etalon& etalon = *fit.etalon;
  figures.optical_lengths_m = etalon.optical_lengths_m;
  figures.optical_length_sigmas_m = fit.length_sigmas_m();
  figures.fibre_lengths_m = fit.fibre_lengths_m;
  figures.phases_rad = etalon.phases_rad;
  figures.reflectivities = etalon.reflectivities;
  for (const Rival& rival : fit.rivals) {
    figures.rivals.push_back({rival.etalon.optical_lengths_m, rival.mirror_image});
  }
  figures.fit = FitFigures{.length_covariance_m2 = fit.length_covariance_m2,
                           .phase_sigmas_rad = fit.phase_sigmas_rad,
                           .phase_sign_known = fit.detuning_sign_known,
                           .phase_drifts_rad_per_s = fit.drifts_rad_per_s,
                           .round_trip_survival = etalon.round_trip_survival,
                           .residual_over_noise = fit.curve.rms_residual / fit.curve.noise};
}

EtalonFigures etalon_figures(const Analysis& analysis) {
  const Design& design = analysis.request.design;
  EtalonFigures figures{.scale = analysis.fit.scale,
                        .designed_optical_lengths_m = design.etalon.optical_lengths_m,
                        .designed_fibre_lengths_m = fibre_lengths_m(design.etalon, design.fibre),
                        .effects = analysis.fit.effects,
                        .effect_lines = effect_lines(analysis.fit.effects)};
  if (figures.scale == Scale::anchor) figures.anchor = analysis.request.fit.anchor;
  if (figures.scale == Scale::calibration) figures.calibration = analysis.request.fit.calibration;
  if (analysis.fit.etalon) add_fitted_etalon(figures, analysis.fit);
  if (analysis.trim) figures.trim = analysis.trim->cavities;
  if (const auto& outlook = analysis.outlook) {
    figures.filter = FilterFigures{outlook->band.passband_hz, outlook->designed, outlook->now,
                                   outlook->trimmed, outlook->recut};
    figures.measured = outlook->measured;
  }
  return figures;
}

/// Where the fit has shown how far apart the passbands are, no shorter period of the trace is the etalon's
/// FSR.
ResonanceFigures resonances_beside_fit(const Analysis& analysis) {
  constexpr double same_period = 0.04;  // As a share: what the resonances' own FSR is good to.
  ResonanceFigures figures = resonance_figures(analysis.resonances);
  if (!analysis.outlook || !analysis.outlook->measured || !figures.pattern || figures.unit != "Hz")
    return figures;
  const std::optional<double> fsr_hz = analysis.outlook->measured->fsr_hz;
  if (!fsr_hz || std::abs(figures.fsr.value_or(0) / *fsr_hz - 1) < same_period) return figures;
  figures.fsr = fsr_hz;
  if (figures.fwhm) figures.finesse = *fsr_hz / *figures.fwhm;
  figures.pattern->pattern = ResonancePattern::periodic;
  figures.pattern->per_period.reset();
  figures.pattern->optical_length_m = speed_of_light_m_per_s / (2 * *fsr_hz);
  return figures;
}

}  // namespace

bool EtalonFigures::has_birefringence() const {
  return effects && std::ranges::count(*effects, "birefringence", &Effect::name) > 0;
}

Report make_report(const Analysis& analysis) {
  Report report{.reliable = analysis.fit.reliable,
                .etalon = etalon_figures(analysis),
                .resonances = resonances_beside_fit(analysis),
                .warnings = analysis.fit.warnings};
  constexpr std::size_t most_listed = 2000;  // A job's record must stay under a megabyte.
  if (auto& pattern = report.resonances.pattern; pattern && pattern->list.size() > most_listed) {
    pattern->list.resize(most_listed);
    report.warnings.push_back(
        fmt::format("only the first {} resonances are listed; without a design, all are", most_listed));
  }
  if (analysis.outlook && report.etalon->has_birefringence()) {
    report.warnings.emplace_back(
        "the filter's fitted and trimmed figures leave the birefringence out; "
        "with it the rejection may be far worse");
  }
  if (!report.reliable) {
    report.reason = analysis.fit.reason;
    report.reason_code = analysis.fit.reason_code;
  }
  if (const auto& verdict = analysis.verdict) {
    report.reason = verdict->reason;
    report.verdict = VerdictFigures{verdict->outcome, verdict->ratios_only, *analysis.request.tolerance_m,
                                    verdict->cavities};
  }
  return report;
}

Report make_report(const ResonanceReport& resonances, std::vector<std::string> warnings) {
  Report report{.reliable = !resonances.summary.resonances.empty(),
                .resonances = resonance_figures(resonances),
                .warnings = std::move(warnings)};
  if (std::string doubt = resonance_doubt(resonances); !report.reliable) {
    // It is a warning too, which scripts rely on.
    if (resonances.summary.pattern == ResonancePattern::inverted) report.warnings.push_back(doubt);
    report.reason = std::move(doubt);
  } else if (!doubt.empty()) {
    report.warnings.push_back(std::move(doubt));
  }
  if (resonances.brought_to_vacuum) {
    report.warnings.emplace_back("the wavelengths are in air; the optical length is from those in vacuum");
  }
  return report;
}

}  // namespace etalon
