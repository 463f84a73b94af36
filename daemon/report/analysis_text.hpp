#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "daemon/command/command.hpp"

// These take what analysis_json gives, so that a result from the daemon reads like one made here.

namespace etalon {

struct ResultTable {
  std::string title;
  std::vector<std::vector<std::string>> rows;  ///< The first is the heading.
};

/// Lengths, what to do next, and the filter's figures: those that the result has.
[[nodiscard]] std::vector<ResultTable> analysis_tables(const nlohmann::ordered_json& analysis);

/// One line, from what stands under the key `resonances`.
[[nodiscard]] std::string resonance_text(const nlohmann::ordered_json& resonances);

/// Rival solutions and warnings, a line each.
[[nodiscard]] std::vector<std::string> analysis_notes(const nlohmann::ordered_json& analysis);

/// The tables, the warnings, and last the verdict.
[[nodiscard]] std::string analysis_text(const nlohmann::ordered_json& analysis);

[[nodiscard]] ExitStatus analysis_status(const nlohmann::ordered_json& analysis);

}  // namespace etalon
