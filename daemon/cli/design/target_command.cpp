#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/figures.hpp"
#include "daemon/cli/design/flags.hpp"
#include "daemon/cli/design/target_file.hpp"
#include "daemon/cli/design/wording.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/merit.hpp"

namespace etalon {
namespace {

double own_fsr_hz(const Design& design, const Arguments& arguments) {
  if (const auto given_hz = arguments.span_hz("--fsr", design.fibre.wavelength_m)) return *given_hz;
  if (design.band) return design.band->fsr_hz;
  if (const auto period_hz = common_period_hz(design.etalon)) return *period_hz;
  arguments.refuse("DESIGN",
                   "its lengths have no common period, so it has no FSR of its own; give one with --fsr");
}

ExitStatus run_target(const Arguments& arguments) {
  check_outputs(arguments, "DESIGN");
  const Design design = load_design(*arguments.text("DESIGN"));
  const TargetOptions options{.fsr_hz = own_fsr_hz(design, arguments),
                              .factor = static_cast<int>(*arguments.integer("--factor", 1, 8000)),
                              .floor_db = *arguments.decibels("--floor"),
                              .points_per_fsr = arguments.integer("--points", 2, most_response_points)};
  const Response target = make_target(design.etalon, options);
  const std::string name = *arguments.text("--out");
  write_response(target, name);
  if (const auto plot = arguments.text("--plot")) write_plot(target_figure(design.etalon, target), *plot);
  const Band band{options.factor * options.fsr_hz, options.fsr_hz};
  print_result(arguments,
               {{"file", name},
                {"points", target.points()},
                {"fsr_hz", band.fsr_hz},
                {"passband_hz", band.passband_hz}},
               fmt::format("Wrote {} points to {}: {}, floor {:g} dB.\n", target.points(), name,
                           describe_band(band, design.fibre), options.floor_db));
  return ExitStatus::done;
}

}  // namespace

Command target_command() {
  return {"target",
          "Write a target: an etalon's response with all but the central peak lowered",
          {{.name = "DESIGN", .help = "Design file of the etalon to start from", .required = true},
           {"--factor", "N", "How many of its FSRs the target spans", "15"},
           {"--floor", "DB", "How far the other peaks are lowered", "-40dB"},
           {.name = "--out",
            .value = "TARGET.csv",
            .help = "Where to write detuning_hz,real,imag",
            .required = true},
           {"--fsr", "WIDTH",
            "The etalon's own FSR; by default the design's, or the common period of its lengths"},
           {"--points", "N", "Points in each FSR; by default enough to resolve every peak"},
           {"--plot", "FILE", "Plot the target (.png, .svg or .pdf)"}},
          run_target};
}

}  // namespace etalon
