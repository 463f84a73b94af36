#pragma once

#include <span>

#include "synth/fit/model/model.hpp"

// What is believed before the trace is seen. A parameter is freed here, and nowhere else.

namespace etalon::fit {

/// The design, with no sweep yet, and with the effects that the design and the kind of record call for.
[[nodiscard]] Model design_model(const Record& record, const Design& design);

/// Adds a sweep. `shape_hz` is its first guess: only a constant where the segment's detuning is measured.
void add_sweep(const Record& record, std::size_t segment, Range window, std::span<const double> shape_hz,
               Model& model);

/// A search may lean on the design's lengths. What is reported must not, so they are freed again.
void expect_length(double nominal_m, double reach_m, Parameter& length_m);
void free_lengths(Model& model);

/// With none to start from. There the cost is level, so the caller must step away.
void allow_birefringence(Model& model);
void allow_gratings(double length_m, double log_length_sigma, double group_index, Model& model);
void allow_drift(double sigma_rad_per_s, Model& model);
void allow_drift_change(double sigma_rad_per_s2, Model& model);
/// Lag and blur start at `width_hz`.
void allow_distortion(double width_hz, double hz_per_sample, Model& model);
/// `resolution` is the least difference of frequency that the record can show.
void allow_tone(const Record& record, Tone::Kind kind, std::size_t detector, double frequency,
                double resolution, Model& model);

/// Whether each cavity is long enough to lie between gratings of the usual length.
[[nodiscard]] bool has_room_for_gratings(const Model& model, double group_index);

}  // namespace etalon::fit
