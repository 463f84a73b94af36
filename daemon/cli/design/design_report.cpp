#include "daemon/cli/design/design_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "daemon/cli/design/wording.hpp"
#include "daemon/command/text_table.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double no_rejection_db = -0.1;  // A stopband this high holds a second passband.
constexpr double notable_loss_db = 3;     // Half of the light.
/// A time limit is suggested for a proof that would take less than this, with a margin on the estimate.
constexpr std::chrono::hours longest_suggested_proof{24};
constexpr double proof_time_margin = 1.5;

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
  if (best.merit->rejection_db > no_rejection_db && repeat_hz < problem.band->fsr_hz) {
    warnings.push_back(
        fmt::format("on a grid of {} steps the passband comes back every {}, which is inside the stopband; "
                    "take steps of {} or less",
                    format_quantity(problem.grid.step_m, "m"), format_quantity(repeat_hz, "Hz"),
                    format_quantity(speed_of_light_m_per_s / (2 * problem.band->fsr_hz), "m", 3)));
  }
  if (best.merit->insertion_loss_db > notable_loss_db && !problem.most_loss_db) {
    warnings.push_back(
        fmt::format("the first design loses {:.1f} dB in its passband; --max-loss sets a limit",
                    best.merit->insertion_loss_db));
  }
  return warnings;
}

std::size_t built_gratings(const DesignRequest& request) {
  const std::size_t cavities = request.options.built_lengths_m.size();
  return cavities > 0 ? cavities + 1 : 0;
}

/// Its place in the user's list, from 1. Nothing for one that is built already, or that we added.
std::optional<std::size_t> drawer_number(const DesignRequest& request, std::size_t grating) {
  if (grating < built_gratings(request) || grating >= request.problem.reflectivities.size())
    return std::nullopt;
  return grating - built_gratings(request) + 1;
}

struct Recut {
  std::size_t cavity;  ///< From 1.
  double fibre_to_add_m;
};

/// The cavity that has changed most. The others differ by rounding.
Recut recut_of(const Candidate& candidate, const Candidate& uncut) {
  Recut cut{1, 0};
  for (std::size_t m = 0; m < uncut.design.etalon.cavities(); ++m) {
    const double change_m =
        candidate.design.etalon.optical_lengths_m[m] - uncut.design.etalon.optical_lengths_m[m];
    const double fibre_m = change_m / uncut.design.fibre.group_index;
    if (std::abs(fibre_m) > std::abs(cut.fibre_to_add_m)) cut = {m + 1, fibre_m};
  }
  return cut;
}

nlohmann::ordered_json candidate_json(const DesignRequest& request, const Candidate& candidate) {
  nlohmann::ordered_json json = lengths_json(candidate.design);
  if (candidate.merit) json.update(figures_json(*candidate.merit, *candidate.passband));
  if (candidate.mse) json["mse"] = *candidate.mse;
  if (candidate.tolerance) json["tolerance"] = tolerance_json(*candidate.tolerance);
  if (!request.options.drawer_cavities) return json;
  for (const std::size_t grating : candidate.gratings) {
    const auto number = drawer_number(request, grating);
    json["drawer_numbers"].push_back(number ? nlohmann::ordered_json(*number) : nullptr);
  }
  return json;
}

std::string describe_figures(const Candidate& candidate) {
  std::string text;
  if (candidate.mse) text += fmt::format("MSE {:.3g}{}", *candidate.mse, candidate.merit ? " and " : "");
  if (candidate.merit) text += fmt::format("{:.2f} dB", candidate.merit->rejection_db);
  return text;
}

std::string describe_loss(const Candidate& candidate) {
  return candidate.merit ? fmt::format(" at {:.2f} dB of loss", candidate.merit->insertion_loss_db) : "";
}

std::string describe_stage(const Stage& stage, const SynthesisOptions& options) {
  const SearchSummary& search = stage.search;
  std::string text = counted(stage.cavities, "cavity", "cavities") + ": ";
  text += stage.designs.empty() ? "no design within the limits" : describe_figures(stage.designs.front());
  std::string designs = fmt::format("{:.{}g} design{}", search.grid_designs,
                                    search.grid_designs < 1e9 ? 9 : 3, search.grid_designs > 1 ? "s" : "");
  if (options.drawer_cavities) {
    if (!stage.designs.empty()) text += describe_loss(stage.designs.front());
    designs += " in " + counted(stage.layouts, "order", "orders");
  }
  if (search.stop == SearchStop::exhausted) {
    if (!options.grating_centres_m.empty() && !search.best.empty()) {
      return text + fmt::format(" with real gratings, among the {} that lead with point mirrors, of {}.\n",
                                search.best.size(), designs);
    }
    if (stage.designs.empty()) return text + fmt::format(", among all {} on the grid.\n", designs);
    return text + fmt::format(", {}the proven best of {} on the grid.\n",
                              options.polish ? "polished from " : "", designs);
  }
  text += fmt::format(", NOT PROVEN best: the search of {} ", designs);
  if (search.stop == SearchStop::interrupted) return text + "was interrupted.\n";
  text += "reached its time limit.";
  if (const auto needed = search.time_to_exhaust; needed && *needed < longest_suggested_proof) {
    text += fmt::format(" A proof may take --time-limit {:.0f}s.", proof_time_margin * needed->count() + 1);
  }
  return text + "\n";
}

std::string drawer_numbers(const DesignRequest& request, const Candidate& candidate) {
  std::vector<std::string> numbers;
  for (const std::size_t grating : candidate.gratings) {
    const auto number = drawer_number(request, grating);
    numbers.push_back(number ? std::to_string(*number) : "built");
  }
  return fmt::format("{}", fmt::join(numbers, ", "));
}

std::string designs_table(const DesignRequest& request, const Synthesis& result) {
  const std::vector<Candidate>& designs = result.designs;
  std::vector<std::vector<std::string>> rows(designs.size() + 1);
  const auto column = [&](const char* heading, const auto& cell) {
    rows[0].emplace_back(heading);
    for (std::size_t i = 0; i < designs.size(); ++i) rows[i + 1].push_back(cell(designs[i]));
  };
  if (request.options.drawer_cavities) {
    column("From the drawer", [&request](const Candidate& one) { return drawer_numbers(request, one); });
  }
  if (result.uncut) {
    column("Change of fibre", [&result](const Candidate& one) {
      const auto [cavity, fibre_to_add_m] = recut_of(one, *result.uncut);
      return fmt::format("cavity {}: {:+.2f} mm", cavity, 1e3 * fibre_to_add_m);
    });
  }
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
    column("Bandwidth",
           [](const Candidate& one) { return format_quantity(one.passband->bandwidth_hz(), "Hz", 3); });
    column("Ripple (dB)",
           [](const Candidate& one) { return fmt::format("{:.2f}", one.passband->ripple_db); });
  }
  if (designs.front().tolerance) {
    column("Yield, trimmed", [](const Candidate& one) {
      return one.tolerance ? fmt::format("{:.1f} %", 100 * one.tolerance->trimmed.yield) : "";
    });
  }
  return format_table(rows);
}

/// Measured ones have more digits than they are worth.
std::string listed_reflectivities(const DesignRequest& request, const Etalon& etalon) {
  return built_gratings(request) > 0 ? fmt::format("{:.5g}", fmt::join(etalon.reflectivities, ", "))
                                     : listed(etalon.reflectivities);
}

std::string describe_gratings(const DesignRequest& request, const Design& first) {
  return fmt::format(
      "{} {}{}; {}; phases trimmed to resonance{}.\n",
      request.options.drawer_cavities ? "The first design's reflectivities are" : "Reflectivities",
      listed_reflectivities(request, first.etalon),
      first.grating_centres_m.empty() ? "" : ", centred at " + nanometres(first.grating_centres_m),
      describe_fibre(first.fibre),
      first.grating_centres_m.empty() ? "" : " at " + nanometres({first.fibre.wavelength_m}));
}

std::string describe_one_more(const DesignRequest& request, const Candidate& first, const Candidate& more) {
  const auto place = static_cast<std::size_t>(std::ranges::mismatch(first.gratings, more.gratings).in2 -
                                              more.gratings.begin());
  const auto number = drawer_number(request, more.gratings[place]);
  const Etalon& etalon = more.design.etalon;
  return fmt::format(
      "\nOne more grating ({:g}, {}) would give at least {}{}:\n"
      "  reflectivities {}, optical lengths {} cm.{}\n",
      etalon.reflectivities[place],
      number ? fmt::format("number {} in the drawer", *number) : "which the drawer lacks",
      describe_figures(more), describe_loss(more), listed_reflectivities(request, etalon),
      centimetres(etalon.optical_lengths_m),
      number ? fmt::format(" --cavities {} searches every order.", etalon.cavities()) : "");
}

/// Whether the best cut leaves it no better than it is.
bool cut_is_in_vain(const Synthesis& result) {
  const auto no_better = [&uncut = *result.uncut](const Candidate& cut) {
    constexpr double least_gain_db = 0.005;  // Less would not show in the table.
    const double gain_db =
        cut.mse ? decibels(*uncut.mse / *cut.mse) : uncut.merit->rejection_db - cut.merit->rejection_db;
    return gain_db < least_gain_db;
  };
  return std::ranges::all_of(result.designs, no_better);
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
                                : "not met. The best designs are above; "
                                  "more cavities (--max-cavities) or a wider grid may reach it.");
}

}  // namespace

nlohmann::ordered_json synthesis_json(const DesignRequest& request, const Synthesis& result) {
  nlohmann::ordered_json json{
      {"met", result.met}, {"proven", result.proven()}, {"designs", nlohmann::ordered_json::array()}};
  for (const Candidate& candidate : result.designs) {
    json["designs"].push_back(candidate_json(request, candidate));
    if (!result.uncut) continue;
    const auto [cavity, fibre_to_add_m] = recut_of(candidate, *result.uncut);
    json["designs"].back()["cut"] = {{"cavity", cavity}, {"fibre_to_add_m", fibre_to_add_m}};
  }
  if (result.uncut)
    json.update(
        {{"as_built", candidate_json(request, *result.uncut)}, {"cut_helps", !cut_is_in_vain(result)}});
  if (request.options.drawer_cavities) {
    json["one_more_grating"] = result.one_more ? candidate_json(request, *result.one_more) : nullptr;
  }
  if (const auto band = request.problem.band) {
    json.update({{"fsr_hz", band->fsr_hz}, {"passband_hz", band->passband_hz}});
  }
  if (request.identified) json["identified"] = quality_json(*request.identified);
  for (const Stage& stage : result.stages) {
    json["stages"].push_back(
        {{"cavities", stage.cavities},
         {"grid_designs", stage.search.grid_designs},
         {"stop", stop_name(stage.search.stop)},
         {"best", stage.designs.empty() ? nullptr : candidate_json(request, stage.designs.front())}});
    if (request.options.drawer_cavities) json["stages"].back()["orders"] = stage.layouts;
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
  if (const auto& built_m = request.options.built_lengths_m; !built_m.empty()) {
    text += fmt::format("Built so far: optical lengths {} cm{}.\n", centimetres(built_m),
                        result.uncut ? ", which trimmed give " + describe_figures(*result.uncut) +
                                           describe_loss(*result.uncut)
                                     : "");
  }
  for (const Stage& stage : result.stages) {
    text += describe_stage(stage, request.options);
    if (stage.deepest_rejection_db) {
      text += fmt::format("  The deepest rejection found there, whatever the MSE, is {:.2f} dB.\n",
                          *stage.deepest_rejection_db);
    }
  }
  if (!result.designs.empty()) {
    const Candidate& first = result.designs.front();
    text += "\n" + describe_gratings(request, first.design) + designs_table(request, result);
    if (result.uncut && cut_is_in_vain(result))
      text += "None of these is better than the etalon as it is built.\n";
    if (result.one_more) text += describe_one_more(request, first, *result.one_more);
    if (first.tolerance) text += "\nTolerance of the first design\n" + describe_tolerance(*first.tolerance);
  }
  const std::string ending = warning_lines(warnings_of(request, result)) + describe_outcome(request, result);
  return ending.empty() ? text : text + "\n" + ending;
}

}  // namespace etalon
