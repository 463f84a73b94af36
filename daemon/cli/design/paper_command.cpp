#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/wording.hpp"
#include "daemon/command/text_table.hpp"
#include "synth/design/search.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

// The design example of Iftikhar, Khan and Cheema, "Digital synthesis of multistage etalons for enhancing the
// FSR". Only its inputs and its printed PR stand here; every other figure is computed.

namespace etalon {
namespace {

struct PaperRow {
  std::vector<double> optical_lengths_m;
  std::optional<double> printed_pr;
  std::string note;
};

struct PaperTable {
  std::vector<double> reflectivities;
  std::vector<PaperRow> rows;
};

std::vector<PaperTable> printed_tables() {
  return {
      {{0.87, 0.99, 0.91},
       {{{0.9, 0.06}, -16.52}, {{0.9, 0.42}, -19.29}, {{0.9, 0.66}, -17.75, "built"}, {{0.9, 0.78}, -14.8}}},
      {{0.87, 0.99, 0.99, 0.91},
       {{{0.9, 0.06, 0.06}, -45.34},
        {{0.9, 0.42, 0.42}, -21.94},
        {{0.9, 0.66, 0.66}, -15.79, "built"},
        {{0.9, 0.78, 0.78}, -12.99}}},
      {{0.87, 0.99, 0.99, 0.99, 0.91},
       {{{0.9, 0.06, 0.06, 0.06}, -70},
        {{0.9, 0.9, 0.42, 0.42}, -40},
        {{0.9, 0.9, 0.66, 0.66}, -37.49, "built"},
        {{0.9, 0.9, 1.02, 1.02}, -34}}}};
}

constexpr Fibre paper_fibre{.group_index = 1.45};
constexpr int paper_factor = 15;
constexpr Band paper_band{paper_factor * free_spectral_range_hz(0.9), free_spectral_range_hz(0.9)};

void add_optima(PaperTable& table) {
  for (const double shortest_m : {0.01, 0.42}) {
    const SearchSummary found = search_lengths({table.reflectivities, {shortest_m, 0.9, 0.01}, paper_band},
                                               {.keep = 1, .time_limit = std::chrono::hours(1)});
    table.rows.push_back({found.best.front().etalon.optical_lengths_m, std::nullopt,
                          fmt::format("best of {:g} to 90 cm", 100 * shortest_m)});
  }
}

/// Also adds the table's rows to `json`.
std::string worked_table(const PaperTable& table, const WantedShape& shape, nlohmann::ordered_json& json) {
  std::vector<std::vector<std::string>> lines{
      {"x (cm)", "l (cm)", "MSE", "Printed PR", "10 ln", "True dB", "Loss dB", ""}};
  for (const PaperRow& row : table.rows) {
    const Design design{{table.reflectivities, row.optical_lengths_m}, paper_fibre};
    const Merit found = merit(design.etalon, paper_band);
    const double mse = mean_square_error(design.etalon, shape);
    lines.push_back({centimetres(row.optical_lengths_m),
                     centimetres(fibre_lengths_m(design.etalon, paper_fibre), 2), fmt::format("{:.2e}", mse),
                     row.printed_pr ? fmt::format("{:.2f}", *row.printed_pr) : "",
                     fmt::format("{:.2f}", found.rejection_db * std::numbers::ln10),
                     fmt::format("{:.2f}", found.rejection_db),
                     fmt::format("{:.3f}", found.insertion_loss_db), row.note});
    nlohmann::ordered_json entry = lengths_json(design);
    entry.update(
        {{"rejection_db", found.rejection_db}, {"insertion_loss_db", found.insertion_loss_db}, {"mse", mse}});
    if (row.printed_pr) entry["printed_pr"] = *row.printed_pr;
    json[row.printed_pr ? "paper_rows" : "optima"].push_back(std::move(entry));
  }
  return format_table(lines);
}

ExitStatus run_paper(const Arguments& arguments) {
  const Response target =
      make_target({{0.87, 0.99, 0.91}, {0.9, 0.9}}, {paper_band.passband_hz, paper_factor, -40});
  const Identification found = identify(target);
  const WantedShape shape = shape_of(found.function, target.detuning_hz);
  nlohmann::ordered_json json{{"identified", quality_json(found.quality)}};
  std::string text = fmt::format("{}, {}.\nThe target is identified to {:.2f} % at order {}.\n",
                                 describe_band(paper_band, paper_fibre), describe_fibre(paper_fibre),
                                 std::floor(100 * found.quality.fit_percent()) / 100, found.quality.order);
  int number = 0;
  for (PaperTable& table : printed_tables()) {
    add_optima(table);
    text += fmt::format("\nTable {}: reflectivities {}\n{}", ++number, listed(table.reflectivities),
                        worked_table(table, shape, json));
  }
  print_result(arguments, json, text);
  return ExitStatus::done;
}

}  // namespace

Command paper_command() {
  return {"paper",
          "Recompute the three tables of Iftikhar, Khan and Cheema, with the true optima beside them",
          {},
          run_paper};
}

}  // namespace etalon
