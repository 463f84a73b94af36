#include "synth/fit/model/priors.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// One that starts here and may take any value. `scale` is far more than any step that it should take.
Parameter unbounded(double value, double scale, Stage stage) { return {value, scale, std::nullopt, stage}; }

double half_span_hz(const Segment& segment) {
  const std::vector<double>& detunings_hz = segment.measured->detuning_hz.values;
  return std::abs(detunings_hz.back() - detunings_hz.front()) / 2;
}

bool is_broadband(const Record& record) {
  return record.source == AxisSource::spectrum &&
         half_span_hz(record.segments.front()) > prior::broadband_half_span_hz;
}

/// How many terms of a series can vary without following the resonances.
std::size_t slow_terms(const Segment& segment, const Model& model, std::size_t most) {
  const double periods = 2 * half_span_hz(segment) / model.least_fsr_hz();
  return std::min(static_cast<std::size_t>(periods / 2), most);
}

Broadband broadband_prior(const Segment& segment, const Model& model) {
  Broadband broadband;
  for (std::size_t term = 0; term < slow_terms(segment, model, prior::broadband_logit.size()); ++term) {
    broadband.logit.push_back(expected(0, prior::broadband_logit.at(term), Stage::etalon));
    broadband.log_loss.push_back(expected(0, prior::broadband_logit.at(term)));
  }
  for (std::size_t term = 0; term < slow_terms(segment, model, prior::dispersion.size()); ++term) {
    broadband.dispersion_hz.push_back(
        expected(0, prior::dispersion.at(term) * half_span_hz(segment), Stage::etalon));
  }
  return broadband;
}

Levels levels_prior(const Record& record, const Segment& segment, const Detector& detector,
                    const Model& model) {
  Levels levels{.log_gain = {unbounded(std::log(detector.range), 30, Stage::levels)}};
  if (is_broadband(record)) {
    levels.log_gain.resize(2 + slow_terms(segment, model, prior::envelope_terms),
                           expected(0, prior::envelope, Stage::levels));
  } else {
    levels.log_gain.push_back(expected(0, prior::power_tilt, Stage::levels));
    levels.log_gain.push_back(expected(0, prior::power_bow, Stage::etalon));
  }
  // Reflected light is never dark, so the trace can hardly show its detector's offset.
  levels.offset.push_back(detector.port == Port::reflected
                              ? expected(0, prior::reflected_offset * detector.range)
                              : unbounded(0, 30 * detector.range, Stage::levels));
  levels.offset.push_back(expected(0, prior::offset_tilt * detector.range));
  return levels;
}

}  // namespace

Model design_model(const Record& record, const Design& design) {
  const Etalon& etalon = design.etalon;
  const double loss =
      etalon.round_trip_survival < 1 ? -std::log(etalon.round_trip_survival) : prior::usual_loss;
  Model model{.log_loss = expected(std::log(loss), prior::log_loss, Stage::etalon),
              .distortions = std::vector<Distortion>(record.detectors.size())};
  for (const double length_m : etalon.optical_lengths_m) {
    Cavity& cavity = model.cavities.emplace_back();
    cavity.length_m.value = length_m;
    cavity.phase_rad = unbounded(0, 100, Stage::etalon);
    cavity.log_loss_excess = expected(0, prior::log_loss_excess);
  }
  free_lengths(model);
  for (const double reflectivity : etalon.reflectivities) {
    model.mirrors.push_back({expected(logit(reflectivity), prior::logit, Stage::etalon)});
  }
  if (design.fibre.grating_length_m > 0) {
    allow_gratings(design.fibre.grating_length_m, prior::log_grating_length, design.fibre.group_index, model);
  } else if (is_broadband(record)) {
    model.broadband = broadband_prior(record.segments.front(), model);
  }
  return model;
}

void add_sweep(const Record& record, std::size_t segment_index, Range window,
               std::span<const double> shape_hz, Model& model) {
  const Segment& segment = record.segments[segment_index];
  const bool is_first = model.sweeps.empty();
  Sweep sweep{segment_index, window};
  sweep.shape_hz.push_back(
      unbounded(shape_hz[constant_term], is_first ? 0 : 100 * model.least_fsr_hz(), Stage::etalon));
  if (!segment.measured) {
    const double scale_hz = (shape_value(shape_hz, 0.5) - shape_value(shape_hz, -0.5)) /
                            (shape_value(segment.ramp_shape, 0.5) - shape_value(segment.ramp_shape, -0.5));
    sweep.shape_hz.push_back(unbounded(shape_hz[linear_term], std::abs(scale_hz), Stage::sweep));
    for (std::size_t term = linear_term + 1; term < shape_terms; ++term) {
      sweep.shape_hz.push_back(
          {shape_hz[term], shape_sigma(term, scale_hz), scale_hz * segment.ramp_shape[term], Stage::sweep});
    }
  }
  for (std::size_t degree = 1; record.source == AxisSource::reference && degree <= prior::reading_error_terms;
       ++degree) {
    // White noise puts this much into each degree.
    sweep.reading_error_hz.push_back(expected(
        0, segment.measured->span_sigma * half_span_hz(segment) * std::sqrt(real(2 * degree + 1) / 3)));
  }
  for (const Detector& detector : record.detectors) {
    sweep.levels.push_back(levels_prior(record, segment, detector, model));
  }
  model.sweeps.push_back(std::move(sweep));
  if (is_first) return;
  for (Cavity& cavity : model.cavities) {
    cavity.phase_steps_rad[segment_index] = expected(0, prior::phase_step_rad, Stage::etalon);
  }
  if (measures_drift(record, model) && !model.drifts()) allow_drift(prior::drift_rad_per_s, model);
}

void expect_length(double nominal_m, double reach_m, Parameter& length_m) {
  length_m.mean = nominal_m;
  length_m.sigma = reach_m / 2;
}

void free_lengths(Model& model) {
  for (Cavity& cavity : model.cavities)
    cavity.length_m = unbounded(cavity.length_m.value, cavity.length_m.value, Stage::etalon);
}

void allow_birefringence(Model& model) {
  for (Cavity& cavity : model.cavities) {
    cavity.birefringence_rad.fill(expected(0, prior::birefringence_rad, Stage::etalon));
  }
}

bool has_room_for_gratings(const Model& model, double group_index) {
  return std::ranges::all_of(model.cavities, [&](const Cavity& cavity) {
    return cavity.length_m.value >= 2 * group_index * prior::usual_grating_length_m;
  });
}

void allow_gratings(double length_m, double log_length_sigma, double group_index, Model& model) {
  const double delay_s = group_index * length_m / speed_of_light_m_per_s;
  model.log_grating_delay_s = expected(std::log(delay_s), log_length_sigma);
  for (Mirror& mirror : model.mirrors) {
    mirror.centre_hz = expected(0, prior::grating_mismatch_rad / (two_pi * delay_s), Stage::etalon);
  }
}

void allow_drift(double sigma_rad_per_s, Model& model) {
  for (Cavity& cavity : model.cavities) cavity.drift_rad_per_s = expected(0, sigma_rad_per_s);
}

void allow_drift_change(double sigma_rad_per_s2, Model& model) {
  for (Cavity& cavity : model.cavities) cavity.drift_change_rad_per_s2 = expected(0, sigma_rad_per_s2);
}

void allow_distortion(double width_hz, double hz_per_sample, Model& model) {
  for (Distortion& distortion : model.distortions) {
    distortion = {expected(0, prior::compression),
                  expected(std::log(width_hz / hz_per_sample), prior::log_distortion),
                  expected(std::log(width_hz), prior::log_distortion)};
  }
}

void allow_tone(const Record& record, Tone::Kind kind, std::size_t detector, double frequency,
                double resolution, Model& model) {
  double sigma = prior::ripple;
  if (kind == Tone::Kind::mains) sigma = prior::mains_fsrs * model.least_fsr_hz();
  if (kind == Tone::Kind::hum) sigma = prior::hum * record.detectors[detector].range;
  model.tones.push_back(
      {kind, detector, expected(frequency, resolution / 4), expected(0, sigma), expected(0, sigma)});
}

}  // namespace etalon::fit
