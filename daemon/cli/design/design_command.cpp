#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/ctrl_c_trap.hpp"
#include "daemon/cli/design/design_report.hpp"
#include "daemon/cli/design/figures.hpp"
#include "daemon/cli/design/grating_advice.hpp"
#include "daemon/cli/design/wording.hpp"
#include "daemon/command/progress_line.hpp"
#include "synth/design/spectrum.hpp"
#include "synth/files/whole_file.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

Synthesis synthesise_with_progress(const DesignRequest& request) {
  const CtrlCTrap trap;
  const ProgressLine line;
  SynthesisOptions options = request.options;
  options.search.keep_going = [&](const SearchProgress& progress) {
    std::string text = fmt::format("{} {}", progress.exhausting ? "covering the grid of" : "local search for",
                                   counted(progress.cavities, "cavity", "cavities"));
    if (const auto cost = progress.best_cost) {
      text += request.problem.shape ? fmt::format(", best MSE {:.3g}", *cost)
                                    : fmt::format(", best {:.2f} dB", decibels(*cost));
    }
    line.show(text, progress.share_done);
    return !CtrlCTrap::sprung();
  };
  options.keep_finishing = [&line](std::string_view task, double share_done) {
    line.show(task, share_done);
    return !CtrlCTrap::sprung();
  };
  return synthesise(request.problem, options);
}

ExitStatus run_design(const Arguments& arguments) {
  const DesignRequest request = read_design_request(arguments);
  const Synthesis result = synthesise_with_progress(request);
  std::string text = describe_synthesis(request, result);
  nlohmann::ordered_json json = synthesis_json(request, result);
  if (!result.designs.empty()) {
    const Design& first = result.designs.front().design;
    if (request.options.errors || has_real_optics(first)) {
      add_grating_advice(first, request.options.goal.rejection_db, request.problem.most_loss_db,
                         json["designs"][0], text);
    }
    if (const auto name = arguments.text("--out")) {
      write_whole_file(*name, format_design(first));
      text += fmt::format("The first design is in {}.\n", *name);
    }
    if (const auto name = arguments.text("--plot")) {
      write_plot(design_figure(first, request.options.goal.rejection_db, request.problem.shape), *name);
    }
  }
  print_result(arguments, json, text);
  return result.met ? ExitStatus::done : ExitStatus::fail;
}

}  // namespace

Command design_command() {
  return {"design", "Find the gratings, order and lengths that make the best filter", design_options(),
          run_design};
}

}  // namespace etalon
