#include "daemon/report/report.hpp"

#include <utility>

namespace etalon {
namespace {

// A sine has a finesse of 2, and anything sharper more.
constexpr double least_finesse_of_peaks = 1.5;

ResonanceFigures resonance_figures(const ResonanceReport& report) {
  const ResonanceSummary& summary = report.summary;
  return {summary.resonances.size(), summary.fsr, summary.fwhm, summary.finesse, report.unit};
}

void add_fitted_etalon(EtalonFigures& figures, const FitSummary& fit, const Design& design) {
  const Etalon& etalon = *fit.etalon;
  figures.optical_lengths_m = etalon.optical_lengths_m;
  figures.optical_length_sigmas_m = fit.length_sigmas_m();
  // Fitted reflectivities are less sure than the gratings' data, and would blur the penetration depth.
  figures.fibre_lengths_m =
      fibre_lengths_m({design.etalon.reflectivities, etalon.optical_lengths_m}, design.fibre);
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
                        .designed_fibre_lengths_m = fibre_lengths_m(design.etalon, design.fibre)};
  if (figures.scale == Scale::anchor) figures.anchor = analysis.request.fit.anchor;
  if (figures.scale == Scale::calibration) figures.calibration = analysis.request.fit.calibration;
  if (analysis.fit.etalon) add_fitted_etalon(figures, analysis.fit, design);
  if (analysis.trim) figures.trim = analysis.trim->cavities;
  if (const auto& outlook = analysis.outlook) {
    figures.filter = FilterFigures{outlook->band.passband_hz, outlook->designed, outlook->now,
                                   outlook->trimmed, outlook->recut};
    figures.measured = outlook->measured;
  }
  return figures;
}

}  // namespace

Report make_report(const Analysis& analysis) {
  Report report{.reliable = analysis.fit.reliable,
                .etalon = etalon_figures(analysis),
                .resonances = resonance_figures(analysis.resonances),
                .warnings = analysis.fit.warnings};
  if (!report.reliable) report.reason = analysis.fit.reason;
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
  if (report.resonances.finesse.value_or(least_finesse_of_peaks) < least_finesse_of_peaks) {
    report.warnings.emplace_back(
        "these fill most of their spacing, so the gaps may be the resonances; check --dips");
  }
  if (!report.reliable) {
    report.reason = "nothing stands out from the noise; check --signal, --dips, and that light arrives";
  }
  return report;
}

}  // namespace etalon
