#include "daemon/scan/scan_trace.hpp"

#include "daemon/scan/merge.hpp"

namespace etalon {

std::string scan_title(const StoredScan& scan) { return "Scan " + scan.job + " of " + scan.date; }

Trace scan_trace(const StoredScan& scan) {
  Trace trace = merge_scan(scan.raw).trace;
  if (!scan.interruption.empty()) trace.warnings.push_back("the scan was cut short: " + scan.interruption);
  return trace;
}

FitOptions scan_fit_options(const StoredScan& scan) {
  FitOptions options{.signal = "detector"};
  if (scan.settings.ramp_channel) options.ramp = "ramp";
  if (scan.settings.reflected_channel) options.reflected = "reflected";
  if (scan.reference) options.reference = {"reference", scan.reference->fsr_hz, scan.reference->fsr_sigma_hz};
  return options;
}

SweepSettings scan_sweep_settings(const StoredScan& scan) {
  const ScanSettings& settings = scan.settings;
  const std::string& identity = scan.instruments.laser;
  // What a generator that is set by hand gives is known only from the scope.
  const bool measured = scan.instruments.generator == generator_by_hand && settings.measured_ramp;
  const Ramp& ramp = measured ? *settings.measured_ramp : settings.ramp;
  return {.laser = identity.substr(0, identity.rfind(',')),  // New firmware leaves the diode as it was.
          .current_a = settings.current_a,
          .temperature_c = settings.temperature_c,
          .ramp_amplitude_vpp = ramp.amplitude_vpp,
          .ramp_offset_v = ramp.offset_v,
          .ramp_frequency_hz = ramp.frequency_hz,
          .ramp_measured = measured};
}

}  // namespace etalon
