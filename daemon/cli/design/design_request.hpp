#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/command/command.hpp"
#include "synth/design/synthesis.hpp"
#include "synth/identify/identify.hpp"

namespace etalon {

/// What `etalon design` was asked for, checked and ready to run.
struct DesignRequest {
  DesignProblem problem;
  SynthesisOptions options;
  std::optional<FitQuality> identified;  ///< Where there is a target.
  bool band_is_implied = false;          ///< By the target, rather than stated.
  std::vector<std::string> warnings;
};

[[nodiscard]] std::vector<Option> design_options();

/// Reads the flags and any target, which it identifies once all else has been checked. Throws InputError.
[[nodiscard]] DesignRequest read_design_request(const Arguments& arguments);

}  // namespace etalon
