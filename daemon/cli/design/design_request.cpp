#include "daemon/cli/design/design_request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/cli/design/built_etalon.hpp"
#include "daemon/cli/design/flags.hpp"
#include "daemon/cli/design/target_file.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// A measured target may overshoot 1 a little. Beyond this it is in other units.
constexpr double brightest_target = 1.5;
/// A target that lies this many of its own spans from zero gives optical frequencies.
constexpr double furthest_target_spans = 100;
/// The designs follow the identified function, so a worse fit than this is pointed out.
constexpr double least_sound_fit_percent = 90;

/// Empty where the option is absent.
template <typename Parse>
std::vector<double> list_from(const Arguments& arguments, std::string_view option, const Parse& parse,
                              std::string_view remedy) {
  const std::optional<std::string> text = arguments.text(option);
  std::vector<double> values;
  try {
    for (std::size_t begin = 0; text && begin <= text->size();) {
      const std::size_t end = std::min(text->find(',', begin), text->size());
      values.push_back(parse(std::string_view(*text).substr(begin, end - begin)));
      begin = end + 1;
    }
  } catch (const InputError&) {
    arguments.refuse(option, remedy);
  }
  return values;
}

bool is_usable_wavelength(double wavelength_m) { return wavelength_m >= 100e-9 && wavelength_m <= 20e-6; }

/// Those that are not spliced yet.
std::vector<double> loose_gratings_from(const Arguments& arguments) {
  if (arguments.has("--drawer") && arguments.has("--reflectivities")) {
    arguments.refuse("--drawer", "it takes the place of --reflectivities; give one of the two");
  }
  return list_from(arguments, arguments.has("--drawer") ? "--drawer" : "--reflectivities", parse_share,
                   "give shares of power with commas between them, such as 0.87,0.99,0.91 or 87%,99%,91%");
}

std::vector<double> centres_from(const Arguments& arguments, std::size_t gratings) {
  constexpr std::string_view remedy =
      "give whole wavelengths with commas between them, such as 1550.02nm,1549.98nm";
  std::vector<double> centres_m = list_from(
      arguments, "--grating-centres", [](std::string_view text) { return parse_quantity(text, "m"); },
      remedy);
  if (!std::ranges::all_of(centres_m, is_usable_wavelength)) arguments.refuse("--grating-centres", remedy);
  if (!centres_m.empty() && centres_m.size() != gratings) {
    arguments.refuse("--grating-centres",
                     fmt::format("give one for each of the {} gratings that are listed", gratings));
  }
  return centres_m;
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
Fibre fibre_from(const Arguments& arguments, Fibre fibre) {
  fibre.group_index = group_index_from(arguments).value_or(fibre.group_index);
  fibre.wavelength_m = arguments.quantity("--wavelength", "m").value_or(fibre.wavelength_m);
  if (!is_usable_wavelength(fibre.wavelength_m))
    arguments.refuse("--wavelength", "give one from 100nm to 20um");
  fibre.grating_length_m = length_from(arguments, "--grating-length").value_or(fibre.grating_length_m);
  if (fibre.grating_length_m > 1) arguments.refuse("--grating-length", "give at most 1m");
  if (fibre.grating_length_m == 0 && arguments.has("--grating-centres")) {
    arguments.refuse("--grating-centres",
                     "a grating's length sets how much its centre matters; give --grating-length too");
  }
  return fibre;
}

/// With what `start` says of the gratings, the fibre and the band, unless a flag says otherwise.
DesignProblem problem_from(const Arguments& arguments, const Design& start) {
  DesignProblem problem{
      .reflectivities = start.etalon.reflectivities,
      .grid = {*arguments.quantity("--min-length", "m"), *arguments.quantity("--max-length", "m"),
               *arguments.quantity("--step", "m")},
      .band = start.band,
      .round_trip_survival = share_from(arguments, "--survival").value_or(start.etalon.round_trip_survival),
      .fibre = fibre_from(arguments, start.fibre),
      .fixed_lengths_m = fixed_lengths_from(arguments),
      .most_loss_db = most_loss_from(arguments)};
  if (problem.round_trip_survival < 0.001) {
    arguments.refuse("--survival", "give a share of power from 0.001 to 1");
  }
  problem.shortest_splice_m = length_from(arguments, "--min-splice").value_or(problem.shortest_splice_m);
  problem.longest_splice_m = length_from(arguments, "--max-splice").value_or(problem.longest_splice_m);
  problem.passband_limits = passband_limits_from(arguments, problem.fibre.wavelength_m);
  return problem;
}

SynthesisOptions synthesis_options_from(const Arguments& arguments, const Fibre& fibre) {
  const std::string rank = *arguments.text("--rank");
  if (rank != "goal" && rank != "yield") arguments.refuse("--rank", "give goal or yield");
  const double limit_s = *arguments.quantity("--time-limit", "s");
  if (limit_s < 0.01 || limit_s > 1e7) arguments.refuse("--time-limit", "give a time from 10ms to 1e7s");
  const std::optional<double> mse = arguments.number("--mse");
  if (mse && *mse <= 0) arguments.refuse("--mse", "give a mean square error above 0, such as 1e-4");
  return {.goal = {rejection_goal_from(arguments), mse},
          .most_cavities = arguments.integer("--max-cavities", 1, most_designed_cavities),
          .added_reflectivity = share_from(arguments, "--added-reflectivity"),
          .polish = arguments.has("--polish"),
          .errors = build_errors_from(arguments, fibre),
          .rank_by_yield = rank == "yield",
          .search = {.keep = static_cast<std::size_t>(*arguments.integer("--top", 1, 1000)),
                     .time_limit = std::chrono::duration<double>(limit_s)}};
}

/// By default all of the drawer, or as few as can be where more may follow.
std::optional<std::size_t> drawer_cavities_from(const Arguments& arguments, const DesignRequest& request) {
  const auto cavities = arguments.integer("--cavities", 1, most_designed_cavities);
  if (!arguments.has("--drawer")) {
    if (cavities)
      arguments.refuse("--cavities", "this is for choosing among gratings; give them by --drawer");
    return std::nullopt;
  }
  if (cavities) return *cavities;
  return request.options.most_cavities ? request.options.built_lengths_m.size() + 1
                                       : request.problem.cavities();
}

/// All but the band and the target.
DesignRequest gratings_request(const Arguments& arguments) {
  const std::vector<double> loose = loose_gratings_from(arguments);
  const std::vector<double> loose_centres_m = centres_from(arguments, loose.size());
  if (loose.empty() && !arguments.has("--built")) {
    throw InputError("there are no gratings; give --reflectivities, --drawer or --built");
  }
  if (!loose.empty() && arguments.has("--only-shorten")) {
    arguments.refuse("--only-shorten",
                     "this is for cutting what is built; give --built and no other gratings");
  }
  BuiltEtalon built = built_etalon_from(arguments).value_or(BuiltEtalon{});
  Design& start = built.design;
  if (!start.birefringence.empty())
    built.warnings.emplace_back(
        "the search leaves out the birefringence of what is built; 'etalon model' takes it");
  if (start.grating_centres_m.empty() && !loose_centres_m.empty()) {
    start.fibre.wavelength_m =
        std::reduce(loose_centres_m.begin(), loose_centres_m.end()) / static_cast<double>(loose.size());
  }
  const std::size_t spliced = start.etalon.reflectivities.size();
  start.etalon.reflectivities.insert(start.etalon.reflectivities.end(), loose.begin(), loose.end());

  DesignRequest request{.problem = problem_from(arguments, start), .warnings = built.warnings};
  SynthesisOptions& options = request.options = synthesis_options_from(arguments, request.problem.fibre);
  options.built_lengths_m = start.etalon.optical_lengths_m;
  options.only_shorten = arguments.has("--only-shorten");
  options.drawer_cavities = drawer_cavities_from(arguments, request);
  if (!start.grating_centres_m.empty() || !loose_centres_m.empty()) {  // Those not given are on the laser.
    options.grating_centres_m = start.grating_centres_m;
    options.grating_centres_m.resize(spliced + loose.size(), request.problem.fibre.wavelength_m);
    std::ranges::copy(loose_centres_m,
                      options.grating_centres_m.begin() + static_cast<std::ptrdiff_t>(spliced));
  }
  return request;
}

void check_realisable(const Arguments& arguments, const Response& target) {
  double brightest = 0;
  for (const std::complex<double> field : target.field) brightest = std::max(brightest, std::norm(field));
  if (brightest > brightest_target) {
    arguments.refuse(
        "--target",
        fmt::format("its power reaches {:.4g}, and an etalon passes at most 1; scale it to a peak of 1",
                    brightest));
  }
  const double first_hz = target.detuning_hz.front();
  const double last_hz = target.detuning_hz.back();
  if (std::max(first_hz, -last_hz) > furthest_target_spans * (last_hz - first_hz)) {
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
  request.warnings.insert(request.warnings.end(), target.warnings.begin(), target.warnings.end());
  if (found.quality.fit_percent() < least_sound_fit_percent) {
    request.warnings.push_back(
        fmt::format("the identified function fits the target to only {:.1f} %, and the designs follow that "
                    "function; look at it with 'etalon identify --plot'",
                    found.quality.fit_percent()));
  }
}

}  // namespace

std::vector<Option> design_options() {
  std::vector<Option> options{
      {"--reflectivities", "R0,R1,...", "Of the gratings, in order, such as 0.87,0.99,0.91 or 87%,99%,91%"},
      {"--drawer", "R0,R1,...", "In place of that: the gratings to choose from, in any order"},
      {"--cavities", "N", "With --drawer: choose N + 1 gratings; by default all"},
      {"--built", "FILE",
       "What is spliced so far: a stored scan, a fit's JSON or a design file. With no other gratings, find "
       "the best one cut"},
      {"--only-shorten", "", "That cut may only take fibre out"},
      {"--grating-centres", "W0,W1,...",
       "The listed gratings' Bragg wavelengths, such as 1550.02nm,1549.98nm"},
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
        "Add reflectors, in the middle or from the drawer, until the goal is met, up to this many cavities"},
       {"--added-reflectivity", "R", "Of each added reflector; by default that of the middle one"},
       {.name = "--fix",
        .value = "N=LENGTH",
        .help = "Keep cavity N at this optical length, such as 1=90cm",
        .repeats = true},
       {"--min-splice", "LENGTH", "Shortest fibre between two gratings"},
       {"--max-splice", "LENGTH", "Longest fibre between two gratings"},
       {"--grating-length", "LENGTH", "Of each grating; light enters it, which shortens the fibre to cut"},
       {"--survival", "NUMBER", "Share of power that survives a round trip of a cavity, such as 0.98"},
       {"--wavelength", "LENGTH", "Of the passband; by default 1550nm, or the mean of the gratings' centres"},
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
  check_outputs(arguments, "--built");
  DesignRequest request = gratings_request(arguments);
  if (arguments.has("--target")) {
    add_target(request, arguments);
    return request;
  }
  for (const char* option : {"--order", "--stable"}) {
    if (arguments.has(option)) {
      throw InputError(fmt::format("{} is for identifying a target; give --target, or leave it out", option));
    }
  }
  request.problem.band = band_from(arguments, request.problem.fibre.wavelength_m, request.problem.band);
  if (!request.problem.band) {
    throw InputError("there is nothing to aim at; give --fsr and --passband, or --target");
  }
  check_synthesis(request.problem, request.options);
  return request;
}

}  // namespace etalon
