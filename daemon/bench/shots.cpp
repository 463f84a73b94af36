#include "daemon/bench/shots.hpp"

#include "daemon/scan/diagnosis.hpp"

namespace etalon {
namespace {

constexpr int most_ranging_shots = 12;
/// In amplitudes: room for a ramp that is as far out as its check allows.
constexpr double ramp_window_span = 1.4;
// What a terminated photodiode and an interferometer's amplifier are likely to give at most.
constexpr double first_detector_span_v = 4;
constexpr double first_reference_span_v = 1.6;
/// Of a first range, so that the dark level's noise is in it.
constexpr double share_below_dark = 0.1;
/// The highest sample of noise alone varies from shot to shot by less than this share of its swing.
constexpr double noise_peak_scatter = 0.4;

bool adjust_if_wired(std::optional<Ranger>& ranger, const std::optional<Record>& record) {
  return ranger && ranger->adjust(measure_levels(*record));
}

/// Whether nothing stands out of the noise that was there without light.
bool still_dark(const Levels& lit, const Levels& dark) {
  const double noise_v = noise_peak_scatter * dark.swing_v() + 2 * dark.step_v;
  return lit.highest_v < dark.highest_v + noise_v;
}

}  // namespace

std::vector<int> AcquisitionSettings::channels() const {
  std::vector<int> wired{detector_channel};
  for (const std::optional<int>& channel : {ramp_channel, reference_channel, reflected_channel}) {
    if (channel) wired.push_back(*channel);
  }
  return wired;
}

Capture WiredScope::shoot() const {
  scope->shoot(period_s, stop);
  Capture capture{.detector = scope->read(settings.detector_channel, stop)};
  if (settings.ramp_channel) capture.ramp = scope->read(*settings.ramp_channel, stop);
  if (settings.reference_channel) capture.reference = scope->read(*settings.reference_channel, stop);
  if (settings.reflected_channel) capture.reflected = scope->read(*settings.reflected_channel, stop);
  return capture;
}

Window window_for(const Ramp& ramp) {
  const double reach_v = ramp_window_span / 2 * ramp.amplitude_vpp;
  return {ramp.offset_v - reach_v, ramp.offset_v + reach_v};
}

PerDetector<Window> first_lit_windows(const PerDetector<Levels>& darks) {
  const auto above = [](const Levels& dark, double span_v) {
    return Window{dark.mean_v - share_below_dark * span_v, dark.mean_v + (1 - share_below_dark) * span_v};
  };
  return {above(darks.detector, first_detector_span_v), above(darks.reference, first_reference_span_v),
          above(darks.reflected, first_detector_span_v)};
}

PerDetector<Levels> measure_levels(const Capture& capture) {
  return {measure_levels(capture.detector), capture.reference ? measure_levels(*capture.reference) : Levels(),
          capture.reflected ? measure_levels(*capture.reflected) : Levels()};
}

void require_light(const Capture& capture, const PerDetector<Levels>& darks) {
  const PerDetector<Levels> lit = measure_levels(capture);
  if (still_dark(lit.detector, darks.detector)) throw no_light_error("detector");
  if (capture.reference && still_dark(lit.reference, darks.reference)) throw no_light_error("reference");
  if (capture.reflected && still_dark(lit.reflected, darks.reflected)) throw no_light_error("reflected");
}

// The detector's dark level could not be measured in a range that did not hold it, and a dip that the ranging
// shots missed may go down to the reflected light's.
Rangers::Rangers(const WiredScope& scope, const PerDetector<Window>& first, const PerDetector<Levels>* darks,
                 const std::optional<Ramp>& ramp)
    : scope_(&scope),
      detector_(*scope.scope, scope.settings.detector_channel, first.detector,
                darks != nullptr ? std::optional(darks->detector.mean_v) : std::nullopt) {
  const AcquisitionSettings& wiring = scope.settings;
  if (wiring.reference_channel) reference_.emplace(*scope.scope, *wiring.reference_channel, first.reference);
  if (wiring.reflected_channel) {
    reflected_.emplace(*scope.scope, *wiring.reflected_channel, first.reflected,
                       darks != nullptr ? std::optional(darks->reflected.mean_v) : std::nullopt);
  }
  if (wiring.ramp_channel && ramp) ramp_.emplace(*scope.scope, *wiring.ramp_channel, window_for(*ramp));
}

bool Rangers::adjust(const Capture& capture) { return adjust(capture, measure_levels(capture.detector)); }

bool Rangers::follow(const Capture& capture, const Levels& detector) {
  detector_.start_over();
  return adjust(capture, detector);
}

bool Rangers::adjust(const Capture& capture, const Levels& detector) {
  bool changed = detector_.adjust(detector);
  changed |= adjust_if_wired(reference_, capture.reference);
  changed |= adjust_if_wired(reflected_, capture.reflected);
  changed |= adjust_if_wired(ramp_, capture.ramp);
  return changed;
}

Capture Rangers::find() {
  for (int shots = 1;; ++shots) {
    Capture capture = scope_->shoot();
    if (shots == most_ranging_shots || !adjust(capture)) return capture;
  }
}

PerDetector<Window> Rangers::windows() const {
  return {detector_.window(), reference_ ? reference_->window() : Window(),
          reflected_ ? reflected_->window() : Window()};
}

}  // namespace etalon
