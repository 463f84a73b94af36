#include "daemon/cli/design/design_request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/cli/design/flags.hpp"
#include "daemon/cli/design/target_file.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::vector<double> reflectivities_from(const Arguments& arguments) {
  const std::string text = *arguments.text("--reflectivities");
  std::vector<double> reflectivities;
  try {
    for (std::size_t begin = 0; begin <= text.size();) {
      const std::size_t end = std::min(text.find(',', begin), text.size());
      reflectivities.push_back(parse_number(std::string_view(text).substr(begin, end - begin)));
      begin = end + 1;
    }
  } catch (const InputError&) {
    arguments.refuse("--reflectivities",
                     "give shares of power with commas between them, such as 0.87,0.99,0.91");
  }
  return reflectivities;
}

std::map<std::size_t, double> fixed_lengths_from(const Arguments& arguments) {
  std::map<std::size_t, double> fixed_m;
  for (const std::string& text : arguments.texts("--fix")) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos) {
      arguments.refuse("--fix", "give a cavity and its optical length, such as 1=90cm");
    }
    const Arguments parts(
        {{"--fix cavity", {text.substr(0, equals)}}, {"--fix length", {text.substr(equals + 1)}}});
    const auto cavity = static_cast<std::size_t>(*parts.integer("--fix cavity", 1, most_designed_cavities));
    if (!fixed_m.emplace(cavity - 1, *length_from(parts, "--fix length")).second) {
      arguments.refuse("--fix", fmt::format("cavity {} is fixed twice; leave one out", cavity));
    }
  }
  return fixed_m;
}

/// Within the ranges that a design file allows.
Fibre fibre_from(const Arguments& arguments) {
  Fibre fibre;
  fibre.group_index = group_index_from(arguments).value_or(fibre.group_index);
  fibre.wavelength_m = *arguments.quantity("--wavelength", "m");
  if (fibre.wavelength_m < 100e-9 || fibre.wavelength_m > 20e-6) {
    arguments.refuse("--wavelength", "give one from 100nm to 20um");
  }
  fibre.grating_length_m = length_from(arguments, "--grating-length").value_or(0);
  if (fibre.grating_length_m > 1) arguments.refuse("--grating-length", "give at most 1m");
  return fibre;
}

DesignProblem problem_from(const Arguments& arguments) {
  DesignProblem problem{
      .reflectivities = reflectivities_from(arguments),
      .grid = {*arguments.quantity("--min-length", "m"), *arguments.quantity("--max-length", "m"),
               *arguments.quantity("--step", "m")},
      .round_trip_survival = arguments.number("--survival").value_or(1),
      .fibre = fibre_from(arguments),
      .fixed_lengths_m = fixed_lengths_from(arguments),
      .most_loss_db = most_loss_from(arguments)};
  if (problem.round_trip_survival < 0.001) {
    arguments.refuse("--survival", "give a share of power from 0.001 to 1");
  }
  problem.shortest_splice_m = length_from(arguments, "--min-splice").value_or(problem.shortest_splice_m);
  problem.longest_splice_m = length_from(arguments, "--max-splice").value_or(problem.longest_splice_m);
  return problem;
}

SynthesisOptions synthesis_options_from(const Arguments& arguments) {
  const std::string rank = *arguments.text("--rank");
  if (rank != "goal" && rank != "yield") arguments.refuse("--rank", "give goal or yield");
  const double limit_s = *arguments.quantity("--time-limit", "s");
  if (limit_s < 0.01 || limit_s > 1e7) arguments.refuse("--time-limit", "give a time from 10ms to 1e7s");
  const std::optional<double> mse = arguments.number("--mse");
  if (mse && *mse <= 0) arguments.refuse("--mse", "give a mean square error above 0, such as 1e-4");
  return {.goal = {rejection_goal_from(arguments), mse},
          .most_cavities = arguments.integer("--max-cavities", 1, most_designed_cavities),
          .added_reflectivity = arguments.number("--added-reflectivity"),
          .polish = arguments.has("--polish"),
          .errors = build_errors_from(arguments),
          .rank_by_yield = rank == "yield",
          .search = {.keep = static_cast<std::size_t>(*arguments.integer("--top", 1, 1000)),
                     .time_limit = std::chrono::duration<double>(limit_s)}};
}

void check_realisable(const Arguments& arguments, const Response& target) {
  double brightest = 0;
  for (const std::complex<double> field : target.field) brightest = std::max(brightest, std::norm(field));
  if (brightest > 1.5) {
    arguments.refuse(
        "--target",
        fmt::format("its power reaches {:.4g}, and an etalon passes at most 1; scale it to a peak of 1",
                    brightest));
  }
  const double first_hz = target.detuning_hz.front();
  const double last_hz = target.detuning_hz.back();
  if (std::max(first_hz, -last_hz) > 100 * (last_hz - first_hz)) {
    arguments.refuse("--target", fmt::format("it lies at {}, far from zero; give detunings from the "
                                             "passband's centre, not optical frequencies",
                                             format_quantity(first_hz, "Hz")));
  }
}

void add_target(DesignRequest& request, const Arguments& arguments) {
  const TargetFile target = read_target(*arguments.text("--target"));
  check_realisable(arguments, target.response);
  DesignProblem& problem = request.problem;
  problem.band = band_from(arguments, problem.fibre.wavelength_m, implied_band(target.response));
  request.band_is_implied = !arguments.has("--fsr") || !arguments.has("--passband");
  problem.shape.emplace();
  check_synthesis(problem, request.options);
  const Identification found = identify_as_asked(arguments, target.response);
  problem.shape = shape_of(found.function, target.response.detuning_hz);
  request.identified = found.quality;
  request.warnings = target.warnings;
  if (found.quality.fit_percent() < 90) {
    request.warnings.push_back(
        fmt::format("the identified function fits the target to only {:.1f} %, and the designs follow that "
                    "function; look at it with 'etalon identify --plot'",
                    found.quality.fit_percent()));
  }
}

}  // namespace

std::vector<Option> design_options() {
  std::vector<Option> options{
      {.name = "--reflectivities",
       .value = "R0,R1,...",
       .help = "Of the gratings, in order, such as 0.87,0.99,0.91",
       .required = true},
      {.name = "--min-length",
       .value = "LENGTH",
       .help = "Shortest optical length of a cavity",
       .required = true},
      {.name = "--max-length",
       .value = "LENGTH",
       .help = "Longest optical length of a cavity",
       .required = true},
      {.name = "--step", .value = "LENGTH", .help = "Step of the grid of optical lengths", .required = true},
      {"--target", "TARGET.csv", "Follow this response, instead of seeking the deepest rejection"}};
  for (const auto& group : {filter_options(), identification_options()}) {
    options.insert(options.end(), group.begin(), group.end());
  }
  options.insert(
      options.end(),
      {{"--mse", "NUMBER", "Mean square error from the target to reach"},
       {"--max-cavities", "N",
        "Add reflectors in the middle until the goal is met, up to this many cavities"},
       {"--added-reflectivity", "R", "Of each added reflector; by default that of the middle one"},
       {.name = "--fix",
        .value = "N=LENGTH",
        .help = "Keep cavity N at this optical length, such as 1=90cm",
        .repeats = true},
       {"--min-splice", "LENGTH", "Shortest fibre between two gratings"},
       {"--max-splice", "LENGTH", "Longest fibre between two gratings"},
       {"--grating-length", "LENGTH", "Of each grating; light enters it, which shortens the fibre to cut"},
       {"--survival", "NUMBER", "Share of power that survives a round trip of a cavity, such as 0.98"},
       {"--wavelength", "LENGTH", "At which widths in pm are meant", "1550nm"},
       {"--polish", "", "Refine the best designs off the grid"},
       {"--rank", "goal|yield",
        "Order the designs by rejection or MSE, or by their yield with trimmed phases", "goal"},
       {"--top", "N", "How many designs to list", "5"},
       {"--time-limit", "TIME", "For each search; beyond it the result is not proven best", "30s"},
       {"--out", "DESIGN", "Write the first design as a design file"},
       {"--plot", "FILE", "Plot its spectrum and poles (.png, .svg or .pdf)"}});
  return options;
}

DesignRequest read_design_request(const Arguments& arguments) {
  check_outputs(arguments, "--target");
  DesignRequest request{problem_from(arguments), synthesis_options_from(arguments)};
  if (arguments.has("--target")) {
    add_target(request, arguments);
    return request;
  }
  for (const char* option : {"--order", "--stable"}) {
    if (arguments.has(option)) {
      throw InputError(fmt::format("{} is for identifying a target; give --target, or leave it out", option));
    }
  }
  request.problem.band = band_from(arguments, request.problem.fibre.wavelength_m, std::nullopt);
  if (!request.problem.band) {
    throw InputError("there is nothing to aim at; give --fsr and --passband, or --target");
  }
  check_synthesis(request.problem, request.options);
  return request;
}

}  // namespace etalon
