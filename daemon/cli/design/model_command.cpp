#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/design/figures.hpp"
#include "daemon/cli/design/flags.hpp"
#include "daemon/cli/design/grating_advice.hpp"
#include "daemon/cli/design/wording.hpp"
#include "daemon/command/text_table.hpp"
#include "synth/design/spectrum.hpp"
#include "synth/files/csv_writer.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"
#include "synth/model/z_domain.hpp"

namespace etalon {
namespace {

struct ModelOutput {
  nlohmann::ordered_json json;
  std::string text;
};

nlohmann::ordered_json terms_json(const std::vector<Term>& terms) {
  auto list = nlohmann::ordered_json::array();
  for (const auto& [delay, coefficient] : terms) {
    nlohmann::ordered_json term{{"delay", delay}, {"coefficient", coefficient.real()}};
    constexpr double largest_exact_delay = 1e15;
    if (delay == std::round(delay) && delay < largest_exact_delay) term["delay"] = std::llround(delay);
    if (coefficient.imag() != 0) term["coefficient_imag"] = coefficient.imag();
    list.push_back(std::move(term));
  }
  return list;
}

std::string describe_terms(const TransferFunction& function, double unit_m) {
  constexpr std::size_t most_shown = 64;
  std::vector<std::vector<std::string>> rows{{"", "Delay", "Coefficient"}};
  const auto add = [&rows](const char* name, const Term& term) {
    const double imag = term.coefficient.imag();
    rows.push_back({name, fmt::format("{:.10g}", term.delay),
                    fmt::format("{:#.6g}{}", term.coefficient.real(),
                                imag != 0 ? fmt::format(" {:+#.6g}j", imag) : "")});
  };
  add("numerator", function.numerator.front());
  const std::size_t count = function.denominator.size();
  for (std::size_t i = 0; i < std::min(count, most_shown); ++i) {
    add(i == 0 ? "denominator" : "", function.denominator[i]);
  }
  return fmt::format(
      "\nTransfer function, with one delay for each {} of optical path:\n{}{}", format_quantity(unit_m, "m"),
      format_table(rows),
      count > most_shown ? fmt::format("and {} more terms, which --json lists.\n", count - most_shown) : "");
}

void add_transfer_function(ModelOutput& output, const Etalon& etalon, double unit_m) {
  const auto function = transfer_function(etalon, unit_m, ZOrigin::antiresonance);
  output.json["numerator"] = function ? terms_json(function->numerator) : nullptr;
  output.json["denominator"] = function ? terms_json(function->denominator) : nullptr;
  output.text += function ? describe_terms(*function, unit_m)
                          : fmt::format("\nThe transfer function has more than {} terms, and is left out.\n",
                                        most_transfer_terms);
}

void add_ideal_merit(ModelOutput& output, const Design& design) {
  const Merit ideal = merit(design.etalon, *design.band);
  output.json["ideal"] = figures_json(ideal, passband_shape(design.etalon, *design.band));
  output.text +=
      fmt::format("Ideal           {:.2f} dB at {:.3f} dB of loss, with point mirrors and no birefringence\n",
                  ideal.rejection_db, ideal.insertion_loss_db);
}

std::string describe_real_optics(const Design& design) {
  std::string text;
  if (!design.grating_centres_m.empty()) {
    text += fmt::format("Centres         {}, with the laser at {}\n", nanometres(design.grating_centres_m),
                        nanometres({design.fibre.wavelength_m}));
  }
  std::vector<double> retardances_rad;
  retardances_rad.reserve(design.birefringence.size());
  for (const Birefringence& cavity : design.birefringence) retardances_rad.push_back(cavity.retardance_rad);
  return retardances_rad.empty()
             ? text
             : text + fmt::format("Birefringence   {} rad a pass\n", listed(retardances_rad));
}

/// One FSR of the shortest cavity, with one of the longest as the passband, where the design has no band.
Band band_to_show(const Design& design) {
  const auto [shortest_m, longest_m] = std::ranges::minmax(design.etalon.optical_lengths_m);
  return design.band.value_or(Band{free_spectral_range_hz(shortest_m), free_spectral_range_hz(longest_m)});
}

/// False if a goal is given and missed.
bool add_merit(ModelOutput& output, const Design& design, const Arguments& arguments) {
  const DesignSpectrum spectrum(design, *design.band);
  const Merit found = spectrum.merit();
  if (!found.resolved()) {
    arguments.refuse("DESIGN",
                     "it has a resonance too narrow to compute, so its rejection cannot be told; give its "
                     "loss, such as round_trip_survival = 0.999");
  }
  const PassbandShape passband = spectrum.passband();
  output.json.update({{"fsr_hz", design.band->fsr_hz}, {"passband_hz", design.band->passband_hz}});
  output.json.update(figures_json(found, passband));
  output.text += fmt::format(
      "Rejection       {:.2f} dB, set at a detuning of {}\n"
      "Insertion loss  {:.3f} dB\n"
      "Bandwidth       {}, with {:.2f} dB of ripple\n",
      found.rejection_db, format_quantity(found.stopband.detuning_hz, "Hz"), found.insertion_loss_db,
      format_quantity(passband.bandwidth_hz(), "Hz", 3), passband.ripple_db);
  if (has_real_optics(design)) add_ideal_merit(output, design);
  const auto goal_db = rejection_goal_from(arguments);
  const auto most_loss_db = most_loss_from(arguments);
  const PassbandLimits limits = passband_limits_from(arguments, design.fibre.wavelength_m);
  const bool met = found.rejection_db <= goal_db.value_or(INFINITY) &&
                   found.insertion_loss_db <= most_loss_db.value_or(INFINITY) && passband.within(limits);
  if (goal_db || most_loss_db || limits.any()) {
    output.json["met"] = met;
    output.text += met ? "The goal is met.\n" : "The goal is not met.\n";
  }
  const auto errors = build_errors_from(arguments, design.fibre);
  if (errors) {
    const Tolerance tolerance =
        study_tolerance(design, *errors, acceptance_of(design, goal_db, most_loss_db));
    output.json["tolerance"] = tolerance_json(tolerance);
    output.text += "\n" + describe_tolerance(tolerance);
  }
  if (errors || has_real_optics(design))
    add_grating_advice(design, goal_db, most_loss_db, output.json, output.text);
  return met;
}

void add_loss_without_band(ModelOutput& output, const Design& design, const Arguments& arguments) {
  for (const char* option : {"--rejection", "--max-loss", "--min-bandwidth", "--max-ripple", "--length-error",
                             "--reflectivity-error", "--centre-error", "--birefringence"}) {
    if (arguments.has(option)) {
      arguments.refuse(option, "this etalon has no band of its own; give --fsr and --passband");
    }
  }
  const Band band = band_to_show(design);
  const Peak top = DesignSpectrum(design, band).highest(-band.passband_hz / 2, band.passband_hz / 2);
  const double loss_db = std::max(0.0, -decibels(top.power));
  output.json.update({{"rejection_db", nullptr}, {"insertion_loss_db", loss_db}});
  output.text += fmt::format(
      "Rejection       give --fsr and --passband to see it\n"
      "Insertion loss  {:.3f} dB, at the central peak\n",
      loss_db);
}

void write_power_spectrum(const Design& design, const std::string& name) {
  const Band band = band_to_show(design);
  const std::vector<double> detuning_hz = resolving_detunings_hz(design.etalon, band.fsr_hz);
  const std::vector<double> power = DesignSpectrum(design, band).power(detuning_hz);
  write_csv({{"detuning_hz", detuning_hz}, {"power", power}}, name);
}

ExitStatus run_model(const Arguments& arguments) {
  check_outputs(arguments, "DESIGN");
  Design design = load_design(*arguments.text("DESIGN"));
  design.fibre.group_index = group_index_from(arguments).value_or(design.fibre.group_index);
  const std::vector<double> cut_m = fibre_lengths_m(design.etalon, design.fibre);
  if (std::ranges::min(cut_m) < 0) {
    arguments.refuse("--index", "the gratings alone are then longer than a cavity; give a lower index");
  }
  const double unit_m = *arguments.quantity("--unit", "m");
  if (unit_m < 1e-12) arguments.refuse("--unit", "give a length of 1pm or more");
  const bool band_is_stated = design.band || (arguments.has("--fsr") && arguments.has("--passband"));
  design.band = band_from(arguments, design.fibre.wavelength_m,
                          design.band ? design.band : natural_band(design.etalon));

  ModelOutput output{
      lengths_json(design),
      fmt::format("Reflectivities  {}\nOptical lengths {} cm\nFibre to cut    {} cm ({})\n",
                  listed(design.etalon.reflectivities), centimetres(design.etalon.optical_lengths_m),
                  centimetres(cut_m, 2), describe_fibre(design.fibre))};
  output.text += describe_real_optics(design);
  bool met = true;
  if (design.band) {
    output.text += fmt::format("Band            {}{}\n", describe_band(*design.band, design.fibre),
                               band_is_stated ? "" : ", going by the lengths");
    met = add_merit(output, design, arguments);
  } else {
    add_loss_without_band(output, design, arguments);
  }
  add_transfer_function(output, design.etalon, unit_m);
  if (const auto name = arguments.text("--spectrum")) write_power_spectrum(design, *name);
  if (const auto name = arguments.text("--plot")) {
    write_plot(design_figure(design, rejection_goal_from(arguments), std::nullopt), *name);
  }
  print_result(arguments, output.json, output.text);
  return met ? ExitStatus::done : ExitStatus::fail;
}

}  // namespace

Command model_command() {
  std::vector<Option> options = filter_options();
  options.insert(options.begin(), Option{.name = "DESIGN", .help = "Design file", .required = true});
  options.insert(options.end(),
                 {{"--unit", "LENGTH", "Optical length that one delay stands for", "1cm"},
                  {"--spectrum", "OUT.csv", "Write detuning_hz,power over one FSR on either side"},
                  {"--plot", "FILE", "Plot the spectrum, the passband and the poles (.png, .svg or .pdf)"}});
  return {"model", "Give a design's rejection, loss, fibre lengths, tolerance and transfer function", options,
          run_model};
}

}  // namespace etalon
