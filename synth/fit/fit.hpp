#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "synth/measure/trace.hpp"
#include "synth/model/design.hpp"

namespace etalon {

/// A channel that holds the fringes of a two-beam interferometer on the same laser.
struct ReferenceChannel {
  std::string channel;
  double fsr_hz = 0;  ///< The period of its fringes.
  double fsr_sigma_hz = 0;
};

/// One cavity whose length is known.
struct Anchor {
  std::size_t cavity = 0;  ///< From 0.
  double optical_length_m = 0;
  double sigma_m = 0;
};

/// How far the laser tunes: the frequency covered by the middle half of a whole slope, averaged over the
/// rising and the falling one. It holds only for the same laser settings and the same ramp.
struct SweepCalibration {
  double middle_span_hz = 0;
  double sigma_hz = 0;
};

/// Channels are named as for find_channel. Of the sources of scale, the first present counts: an axis of
/// wavelength or frequency, the reference, the anchor, the calibration.
struct FitOptions {
  std::string signal = "1";  ///< Linear in power, with resonances as peaks unless `dips`.
  std::optional<std::string> ramp;
  std::optional<ReferenceChannel> reference;
  std::optional<Anchor> anchor;
  std::optional<SweepCalibration> calibration;
  std::stop_token stop;                  ///< A fit that is stopped returns soon, as not reliable.
  std::optional<std::string> reflected;  ///< A second detector, on the light that the etalon sends back.
  bool dips = false;                     ///< The signal itself is that light, or a ring's through port.
  /// It is told in a few words what the fit is doing, on the thread that called the fit.
  std::function<void(std::string_view)> progress;
};

/// Where the lengths' common factor comes from. With `nominal` only their ratios are measured, and they are
/// scaled so that their sum is the design's.
enum class Scale { reference, calibration, anchor, axis, nominal };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view scale_name(Scale scale);

/// Another etalon that explains the trace nearly as well, on the same scale.
struct Rival {
  Etalon etalon;
  bool mirror_image = false;  ///< The fitted etalon seen from its other end, which transmits the same.
};

/// Something that the fit found beside the etalon.
struct Effect {
  std::string name;  ///< Such as "jitter".
  std::string text;  ///< Such as "1.3 MHz of jitter".
  /// Each has its SI unit in its name, such as "rms_hz".
  std::vector<std::pair<std::string, double>> sizes;
};

/// The trace beside the fitted model, one entry for each sample that was used, in the order recorded.
struct FittedCurve {
  std::vector<std::size_t> samples;  ///< Indices into the trace.
  std::vector<double> detuning_hz;
  std::vector<double>
      model;  ///< In the signal's unit: offset + envelope * transmission, or reflection with `dips`.
  /// What the detector would show above its offset at a transmission of 1. Loss and gain can hardly be told
  /// apart, so its shape along the sweep is known far better than its size.
  std::vector<double> envelope;
  std::vector<double> offset;             ///< The detector's dark level, with any hum that was found.
  std::vector<std::size_t> slope_starts;  ///< Where in these lists each slope begins; the first is 0.
  double noise = 0;         ///< Of one sample. Slow noise counts as the white noise that averages no better.
  double rms_residual = 0;  ///< Near `noise` where the model explains the trace.
};

/// Detuning is zero near the middle of the sweep, and the phases are those at the middle of the record.
/// Transmission is unchanged when detuning and all phases change sign together, so the trace cannot give that
/// sign. It comes from the axis, or else from the ramp, taking a diode's frequency to fall as its ramp rises.
/// With neither, `detuning_sign_known` is false, and phases and drifts may all have the opposite sign.
struct FitSummary {
  bool reliable = false;
  std::string reason;  ///< Why it is not reliable, and what to change. Empty when it is.
  std::vector<std::string> warnings;
  Scale scale = Scale::nominal;

  /// Absent where nothing could be fitted, and then so is all that follows. Cavities are in the order, of
  /// the two that transmit the same, that is nearer the design.
  std::optional<Etalon> etalon;
  /// Of the optical lengths, n rows of n, with the uncertainty of the axis and of the scale. With a nominal
  /// scale the sum of the lengths is fixed, so it speaks for their ratios only.
  std::vector<std::vector<double>> length_covariance_m2;
  std::vector<double> phase_sigmas_rad;
  /// Of each cavity's phase. Empty where it could not be measured, as on one slope or without a time axis.
  /// Without a reference they are relative to the laser's own drift.
  std::vector<double> drifts_rad_per_s;
  bool detuning_sign_known = false;
  /// Those too far off for the covariance to take in, which make the fit unreliable. The mirror image is
  /// listed where the design does not tell it from the fitted order, or the reflectivities side with it.
  std::vector<Rival> rivals;
  /// Given where a reference or an anchor set the scale and a whole slope was seen.
  std::optional<SweepCalibration> calibration;
  FittedCurve curve;
  std::string reason_code;  ///< A name for `reason` that never changes, such as "undersampled".
  std::vector<Effect> effects;
  /// Between the gratings' facing ends. The covariance over the group index squared holds for them too.
  std::vector<double> fibre_lengths_m;

  /// The square roots of the covariance's diagonal.
  [[nodiscard]] std::vector<double> length_sigmas_m() const;
};

/// Measures every cavity of an etalon that was built to `design`. A trace that cannot be fitted is a result
/// to report; InputError is thrown only for options or an axis that make no sense. A fit repeats exactly.
[[nodiscard]] FitSummary fit_etalon(const Trace& trace, const Design& design, const FitOptions& options = {});

}  // namespace etalon
