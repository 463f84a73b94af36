#include <fmt/core.h>

#include <atomic>
#include <csignal>
#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/design_report.hpp"
#include "daemon/cli/design/figures.hpp"
#include "daemon/cli/design/wording.hpp"
#include "daemon/command/progress_line.hpp"
#include "synth/files/whole_file.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// While it lives, Ctrl-C is only noted. The search looks ten times a second.
class CtrlCTrap {
 public:
  CtrlCTrap() : previous_(std::signal(SIGINT, [](int /*signal*/) { flag() = true; })) {}
  CtrlCTrap(const CtrlCTrap&) = delete;
  CtrlCTrap& operator=(const CtrlCTrap&) = delete;
  ~CtrlCTrap() { std::signal(SIGINT, previous_); }

  [[nodiscard]] static bool sprung() { return flag(); }

 private:
  static std::atomic<bool>& flag() {
    static constinit std::atomic<bool> pressed = false;
    return pressed;
  }

  void (*previous_)(int);
};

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
  if (!result.designs.empty()) {
    const Design& first = result.designs.front().design;
    if (const auto name = arguments.text("--out")) {
      write_whole_file(*name, format_design(first));
      text += fmt::format("The first design is in {}.\n", *name);
    }
    if (const auto name = arguments.text("--plot")) {
      write_plot(design_figure(first, request.options.goal.rejection_db, request.problem.shape), *name);
    }
  }
  print_result(arguments, synthesis_json(request, result), text);
  return result.met ? ExitStatus::done : ExitStatus::fail;
}

}  // namespace

Command design_command() {
  return {"design", "Find the cavity lengths that make the best filter of given gratings", design_options(),
          run_design};
}

}  // namespace etalon
