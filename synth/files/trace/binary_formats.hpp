#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "synth/measure/trace.hpp"

// Scopes' own files. Each format has a test of a file's first bytes, and a reader that gives each waveform
// with its own axis, or throws InputError.

namespace etalon {

/// The .bin of Keysight and Agilent (marked AG), which Rigol has adopted (marked RG).
[[nodiscard]] bool is_keysight_bin(std::string_view head);
[[nodiscard]] std::vector<Trace> read_keysight_bin(std::string_view bytes, const std::string& name);

/// Tektronix's .isf: the replies to WFMPRE? and CURVE?, once for each channel.
[[nodiscard]] bool is_tektronix_isf(std::string_view head);
[[nodiscard]] std::vector<Trace> read_tektronix_isf(std::string_view bytes, const std::string& name);

/// LeCroy's .trc: a WAVEDESC block and its samples.
[[nodiscard]] bool is_lecroy_trc(std::string_view head);
[[nodiscard]] std::vector<Trace> read_lecroy_trc(std::string_view bytes, const std::string& name);

}  // namespace etalon
