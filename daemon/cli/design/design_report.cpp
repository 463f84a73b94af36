#include "daemon/cli/design/design_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "daemon/cli/design/wording.hpp"
#include "daemon/command/text_table.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string_view stop_name(SearchStop stop) {
  if (stop == SearchStop::exhausted) return "exhausted";
  return stop == SearchStop::time_limit ? "time_limit" : "interrupted";
}

/// Those of the request, and the ways in which the best design may be of less use than it looks.
std::vector<std::string> warnings_of(const DesignRequest& request, const Synthesis& result) {
  std::vector<std::string> warnings = request.warnings;
  if (result.designs.empty()) return warnings;
  const Candidate& best = result.designs.front();
  const DesignProblem& problem = request.problem;
  if (problem.shape) {
    const std::vector<double>& wanted = problem.shape->amplitude;
    const double mean_power = std::inner_product(wanted.begin(), wanted.end(), wanted.begin(), 0.0) /
                              static_cast<double>(wanted.size());
    if (*best.mse > mean_power / 2) {
      warnings.push_back(
          fmt::format("no design resembles the target: the best MSE is {:.0f} % of the target's mean power; "
                      "try other lengths or reflectors",
                      100 * *best.mse / mean_power));
    }
    return warnings;
  }
  const double repeat_hz = free_spectral_range_hz(problem.grid.step_m);
  if (best.merit->rejection_db > -0.1 && repeat_hz < problem.band->fsr_hz) {
    warnings.push_back(
        fmt::format("on a grid of {} steps the passband comes back every {}, which is inside the stopband; "
                    "take steps of {} or less",
                    format_quantity(problem.grid.step_m, "m"), format_quantity(repeat_hz, "Hz"),
                    format_quantity(speed_of_light_m_per_s / (2 * problem.band->fsr_hz), "m", 3)));
  }
  if (best.merit->insertion_loss_db > 3 && !problem.most_loss_db) {
    warnings.push_back(
        fmt::format("the first design loses {:.1f} dB in its passband; --max-loss sets a limit",
                    best.merit->insertion_loss_db));
  }
  return warnings;
}

nlohmann::ordered_json candidate_json(const Candidate& candidate) {
  nlohmann::ordered_json json = lengths_json(candidate.design);
  if (candidate.merit) {
    json["rejection_db"] = candidate.merit->rejection_db;
    json["insertion_loss_db"] = candidate.merit->insertion_loss_db;
  }
  if (candidate.mse) json["mse"] = *candidate.mse;
  if (candidate.tolerance) json["tolerance"] = tolerance_json(*candidate.tolerance);
  return json;
}

std::string describe_stage(const Stage& stage, bool polished) {
  const SearchSummary& search = stage.search;
  std::string text = counted(stage.cavities, "cavity", "cavities") + ": ";
  if (stage.designs.empty()) {
    text += "no design within the limits";
  } else {
    const Candidate& best = stage.designs.front();
    if (best.mse) text += fmt::format("MSE {:.3g}{}", *best.mse, best.merit ? " and " : "");
    if (best.merit) text += fmt::format("{:.2f} dB", best.merit->rejection_db);
  }
  const std::string designs =
      fmt::format("{:.{}g} design{}", search.grid_designs, search.grid_designs < 1e9 ? 9 : 3,
                  search.grid_designs > 1 ? "s" : "");
  if (search.stop == SearchStop::exhausted) {
    if (stage.designs.empty()) return text + fmt::format(", among all {} on the grid.\n", designs);
    return text +
           fmt::format(", {}the proven best of {} on the grid.\n", polished ? "polished from " : "", designs);
  }
  text += fmt::format(", NOT PROVEN best: the search of {} ", designs);
  if (search.stop == SearchStop::interrupted) return text + "was interrupted.\n";
  const auto needed = search.time_to_exhaust;
  const bool within_reach = needed && *needed < std::chrono::hours(24);
  return text + "reached its time limit." +
         (within_reach ? fmt::format(" A proof may take --time-limit {:.0f}s.\n", 1.5 * needed->count() + 1)
                       : "\n");
}

std::string designs_table(const std::vector<Candidate>& designs) {
  std::vector<std::vector<std::string>> rows(designs.size() + 1);
  const auto column = [&](const char* heading, const auto& cell) {
    rows[0].emplace_back(heading);
    for (std::size_t i = 0; i < designs.size(); ++i) rows[i + 1].push_back(cell(designs[i]));
  };
  column("Optical lengths (cm)",
         [](const Candidate& one) { return centimetres(one.design.etalon.optical_lengths_m); });
  column("Fibre to cut (cm)", [](const Candidate& one) {
    return centimetres(fibre_lengths_m(one.design.etalon, one.design.fibre), 2);
  });
  if (designs.front().mse) {
    column("MSE", [](const Candidate& one) { return fmt::format("{:.3e}", *one.mse); });
  }
  if (designs.front().merit) {
    column("Rejection (dB)",
           [](const Candidate& one) { return fmt::format("{:.2f}", one.merit->rejection_db); });
    column("Loss (dB)",
           [](const Candidate& one) { return fmt::format("{:.3f}", one.merit->insertion_loss_db); });
  }
  if (designs.front().tolerance) {
    column("Yield, trimmed", [](const Candidate& one) {
      return one.tolerance ? fmt::format("{:.1f} %", 100 * one.tolerance->trimmed.yield) : "";
    });
  }
  return format_table(rows);
}

std::string describe_outcome(const DesignRequest& request, const Synthesis& result) {
  if (result.designs.empty()) return "The goal is not met: no design was found within the limits.\n";
  const Goal& goal = request.options.goal;
  std::vector<std::string> parts;
  if (goal.rejection_db) parts.push_back(fmt::format("{:g} dB", *goal.rejection_db));
  if (goal.mse) parts.push_back(fmt::format("an MSE of {:g}", *goal.mse));
  if (parts.empty()) return "";
  return fmt::format("The goal of {} is {}\n", fmt::join(parts, " and "),
                     result.met ? "met."
                                : "not met. The best designs are above; more cavities (--max-cavities) or a "
                                  "wider grid may reach it.");
}

}  // namespace

nlohmann::ordered_json synthesis_json(const DesignRequest& request, const Synthesis& result) {
  nlohmann::ordered_json json{
      {"met", result.met}, {"proven", result.proven()}, {"designs", nlohmann::ordered_json::array()}};
  for (const Candidate& candidate : result.designs) json["designs"].push_back(candidate_json(candidate));
  if (const auto band = request.problem.band) {
    json.update({{"fsr_hz", band->fsr_hz}, {"passband_hz", band->passband_hz}});
  }
  if (request.identified) json["identified"] = quality_json(*request.identified);
  for (const Stage& stage : result.stages) {
    json["stages"].push_back(
        {{"cavities", stage.cavities},
         {"grid_designs", stage.search.grid_designs},
         {"stop", stop_name(stage.search.stop)},
         {"best", stage.designs.empty() ? nullptr : candidate_json(stage.designs.front())}});
  }
  json["warnings"] = warnings_of(request, result);
  return json;
}

std::string describe_synthesis(const DesignRequest& request, const Synthesis& result) {
  const DesignProblem& problem = request.problem;
  std::string text;
  if (request.identified) {
    text += fmt::format("The target is identified to {:.4f} % at order {}.\n",
                        request.identified->fit_percent(), request.identified->order);
  }
  if (problem.band) {
    text += describe_band(*problem.band, problem.fibre) +
            (request.band_is_implied ? ", going by the target.\n" : ".\n");
  }
  if (problem.shape && request.options.goal.rejection_db) {
    text += "The least MSE wins, among the designs that reach the rejection if there are any.\n";
  }
  for (const Stage& stage : result.stages) {
    text += describe_stage(stage, request.options.polish);
    if (stage.deepest_rejection_db) {
      text += fmt::format("  The deepest rejection found there, whatever the MSE, is {:.2f} dB.\n",
                          *stage.deepest_rejection_db);
    }
  }
  if (!result.designs.empty()) {
    const Candidate& first = result.designs.front();
    text += fmt::format("\nReflectivities {}; {}; phases trimmed to resonance.\n{}",
                        listed(first.design.etalon.reflectivities), describe_fibre(problem.fibre),
                        designs_table(result.designs));
    if (first.tolerance) text += "\nTolerance of the first design\n" + describe_tolerance(*first.tolerance);
  }
  const std::string ending =
      describe_warnings(warnings_of(request, result)) + describe_outcome(request, result);
  return ending.empty() ? text : text + "\n" + ending;
}

}  // namespace etalon
