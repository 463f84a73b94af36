#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "synth/fit/prepare/record.hpp"
#include "synth/model/design.hpp"

// Everything that a fit can say of an etalon and its bench. signal.hpp has the equation that turns it into a
// signal, and effects.cpp what each parameter does there.

namespace etalon::fit {

/// Each stage of a fit frees its own parameters and those of the stages before it.
enum class Stage {
  levels,  ///< How bright the light is.
  etalon,  ///< What it takes to tell one etalon from another.
  sweep,   ///< The laser's course, where nothing else measures it.
  all,
};

/// A number of the model, with its prior. It is held until it is given a sigma.
struct Parameter {
  double value = 0;
  double sigma = 0;
  /// Absent where any value is as good as another. Then `sigma` only bounds a step that the data cannot.
  std::optional<double> mean;
  Stage stage = Stage::all;

  [[nodiscard]] bool is_free() const { return sigma > 0; }
};

/// A parameter that starts at the mean of its prior.
[[nodiscard]] inline Parameter expected(double mean, double sigma, Stage stage = Stage::all) {
  return {mean, sigma, mean, stage};
}

struct Cavity {
  Parameter length_m;  ///< Optical, with each grating's penetration at its own centre.
  Parameter phase_rad;
  Parameter drift_rad_per_s;
  Parameter drift_change_rad_per_s2;  ///< The phase's term in the square of time.
  Parameter log_loss_excess;          ///< Over the etalon's.
  /// A round trip turns the polarisation by exp(-j b.sigma), so b's size is the retardance of one pass. The
  /// third axis is that of the light that comes in.
  std::array<Parameter, 3> birefringence_rad;
  /// What each later sweep adds to the phase. Without it, a drift that is not steady would pull on the
  /// lengths.
  std::array<Parameter, most_segments> phase_steps_rad;
};

struct Mirror {
  Parameter logit;      ///< ln(R / (1 - R)), at its centre.
  Parameter centre_hz;  ///< The detuning of its Bragg wavelength.
};

/// What varies over a span of nanometres, as Legendre series in the position from the first degree.
struct Broadband {
  std::vector<Parameter> logit;
  std::vector<Parameter> log_loss;
  /// From the second degree. A group index that varies bends the phases as a bent axis would.
  std::vector<Parameter> dispersion_hz;
};

/// One detector's light along one sweep, as Legendre series in the position.
struct Levels {
  std::vector<Parameter> log_gain;
  std::vector<Parameter> offset;
};

/// The laser's pass along one segment.
struct Sweep {
  std::size_t segment = 0;
  Range window;  ///< The samples that are fitted.
  /// Added to the segment's measured detuning, where it has one: then it is only the constant.
  std::vector<Parameter> shape_hz;
  /// What noise left in a reference's reading, as a Legendre series in the position from the first degree.
  std::vector<Parameter> reading_error_hz;
  std::vector<Levels> levels;  ///< One for each detector.
};

/// How a detector distorts what it sees. With held parameters it does not.
struct Distortion {
  Parameter compression;  ///< The share of the signal that is lost at the top of its range.
  Parameter log_lag_samples;
  Parameter log_blur_hz;  ///< Of the rms: jitter too fast to follow, or an analyser's resolution.

  /// Zero where it is held.
  [[nodiscard]] double blur_hz() const;
};

/// cosine * cos(2 pi f x) + sine * sin(2 pi f x).
struct Tone {
  enum class Kind {
    mains,   ///< In the laser's frequency, with x the time.
    hum,     ///< In a detector's offset, with x the time.
    ripple,  ///< In the logarithm of a detector's light, with x the detuning: f is then a delay.
  };
  Kind kind = Kind::mains;
  std::size_t detector = 0;
  Parameter frequency;
  Parameter cosine;
  Parameter sine;

  [[nodiscard]] double amplitude() const;
};

struct Model {
  std::vector<Cavity> cavities;
  std::vector<Mirror> mirrors;
  Parameter log_loss;  ///< ln(-ln(round-trip survival)).
  /// Of the one-way delay along a grating. Held where the mirrors are points.
  Parameter log_grating_delay_s;
  Broadband broadband;

  std::vector<Sweep> sweeps;            ///< The first fixes the zero of detuning.
  std::vector<Distortion> distortions;  ///< One for each detector.
  std::vector<Tone> tones;

  [[nodiscard]] std::size_t size() const { return cavities.size(); }
  [[nodiscard]] bool is_birefringent() const { return cavities.front().birefringence_rad[0].is_free(); }
  [[nodiscard]] bool drifts() const { return cavities.front().drift_rad_per_s.is_free(); }
  [[nodiscard]] bool drift_changes() const { return cavities.front().drift_change_rad_per_s2.is_free(); }
  [[nodiscard]] bool has_gratings() const { return log_grating_delay_s.is_free(); }
  [[nodiscard]] double total_length_m() const;
  [[nodiscard]] double longest_m() const;
  /// That of the longest cavity: the scale of the pattern of resonances.
  [[nodiscard]] double least_fsr_hz() const { return free_spectral_range_hz(longest_m()); }
  /// What a round trip of a cavity leaks through the design's mirrors, where no other cavity resonates.
  [[nodiscard]] double least_leak(std::size_t cavity) const;
  /// The width at half height of the narrowest cavity's resonances, where no other cavity resonates.
  [[nodiscard]] double narrowest_hz() const;
};

[[nodiscard]] double logistic(double logit);
[[nodiscard]] double logit(double share);

/// With its phases between -pi and pi.
[[nodiscard]] Etalon to_etalon(const Model& model);

/// The size of a cavity's birefringence.
[[nodiscard]] double retardance_rad(const Cavity& cavity);

/// The polarisation that is nearer the light's own resonates this far from the middle of the two.
[[nodiscard]] double bright_offset_rad(const Cavity& cavity);

/// Without mains.
[[nodiscard]] double detuning_hz(const Record& record, const Sweep& sweep, double sample);

/// The parameters that a stage fits.
[[nodiscard]] std::vector<Parameter*> unknowns_of(Model& model, Stage stage);

/// Whether there are sweeps in both directions, which tells drift from length.
[[nodiscard]] bool measures_drift(const Record& record, const Model& model);

/// The model with one of its sweeps only.
[[nodiscard]] Model only_sweep(Model model, std::size_t sweep);

/// How many of the record's resonances lie in the windows.
[[nodiscard]] std::size_t resonances_covered(const Record& record, const Model& model);

/// The same, as a share of those that the windows could take in.
[[nodiscard]] double share_covered(const Record& record, const Model& model);

}  // namespace etalon::fit
