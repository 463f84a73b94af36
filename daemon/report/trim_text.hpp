#pragma once

#include <string>

#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon {

/// One line, and another for a note.
[[nodiscard]] std::string update_text(const trim::PhaseUpdate& update);

/// How a trim came out, in one sentence with no full stop.
[[nodiscard]] std::string trim_sentence(const trim::TrimResult& result);

[[nodiscard]] std::string trim_text(const trim::TrimResult& result);

}  // namespace etalon
