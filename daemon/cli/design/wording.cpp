#include "daemon/cli/design/wording.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "daemon/command/text_table.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::vector<std::string> outcome_row(std::string phases, const BuildOutcome& outcome) {
  const auto cell = [](const Spread& spread) {
    return fmt::format("{:.2f} / {:.2f} / {:.2f}", spread.percentile_5, spread.median, spread.percentile_95);
  };
  return {std::move(phases), cell(outcome.rejection_db), cell(outcome.insertion_loss_db),
          fmt::format("{:.1f} %", 100 * outcome.yield)};
}

nlohmann::ordered_json outcome_json(const BuildOutcome& outcome) {
  const auto object = [](const Spread& spread) {
    return nlohmann::ordered_json{{"percentile_5", spread.percentile_5},
                                  {"median", spread.median},
                                  {"percentile_95", spread.percentile_95}};
  };
  return {{"rejection_db", object(outcome.rejection_db)},
          {"insertion_loss_db", object(outcome.insertion_loss_db)},
          {"yield", outcome.yield}};
}

}  // namespace

std::string counted(std::size_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

std::string listed(const std::vector<double>& values) {
  return fmt::format("{:.10g}", fmt::join(values, ", "));
}

std::string centimetres(const std::vector<double>& lengths_m, std::optional<int> decimals) {
  std::string text;
  for (const double length_m : lengths_m) {
    if (!text.empty()) text += ", ";
    // Cavities on a chip need their digits too.
    const bool fixed = decimals && length_m >= 0.001;
    text += fixed ? fmt::format("{:.{}f}", 100 * length_m, *decimals) : fmt::format("{:.6g}", 100 * length_m);
  }
  return text;
}

std::string describe_band(const Band& band, const Fibre& fibre) {
  const auto both = [&fibre](double width_hz) {
    return fmt::format("{} ({})", format_quantity(span_m(width_hz, fibre.wavelength_m), "m", 5),
                       format_quantity(width_hz, "Hz"));
  };
  return fmt::format("FSR {}, passband {}", both(band.fsr_hz), both(band.passband_hz));
}

std::string nanometres(const std::vector<double>& wavelengths_m) {
  std::string text;
  for (const double wavelength_m : wavelengths_m)
    text += fmt::format("{}{:.3f}", text.empty() ? "" : ", ", 1e9 * wavelength_m);
  return text + " nm";
}

std::string describe_fibre(const Fibre& fibre) {
  std::string text = fmt::format("group index {:g}", fibre.group_index);
  if (fibre.grating_length_m > 0) {
    text += fmt::format(", between the ends of {} gratings", format_quantity(fibre.grating_length_m, "m"));
  }
  return text;
}

std::string describe_tolerance(const Tolerance& tolerance) {
  std::vector<std::vector<std::string>> holds{{"Cavity", "Hold its phase within", "That is"}};
  for (std::size_t m = 0; m < tolerance.phase_hold_rad.size(); ++m) {
    const double hold_rad = tolerance.phase_hold_rad[m];
    const bool free = hold_rad >= std::numbers::pi;
    holds.push_back({std::to_string(m + 1), free ? "any" : fmt::format("+-{:.3g} rad", hold_rad),
                     free ? "" : fmt::format("+-{:.3g} mK", 1e3 * tolerance.temperature_hold_k[m])});
  }
  const bool fails_anyway = tolerance.phase_hold_rad.front() == 0;
  return fmt::format(
      "Of {} simulated builds, those with {:.2f} dB of rejection and at most {:.2f} dB of loss "
      "count as good.\n{}\n{}",
      simulated_builds, tolerance.acceptance.rejection_db, tolerance.acceptance.insertion_loss_db,
      format_table({{"Phases", "Rejection (dB): 5 / 50 / 95 %", "Loss (dB): 5 / 50 / 95 %", "Yield"},
                    outcome_row("trimmed", tolerance.trimmed),
                    outcome_row("as spliced", tolerance.as_spliced)}),
      fails_anyway ? "Even a perfect build falls short, however well its phases are held.\n"
                   : format_table(holds));
}

nlohmann::ordered_json lengths_json(const Design& design) {
  nlohmann::ordered_json json{{"reflectivities", design.etalon.reflectivities},
                              {"optical_lengths_m", design.etalon.optical_lengths_m},
                              {"fibre_lengths_m", fibre_lengths_m(design.etalon, design.fibre)}};
  if (!design.grating_centres_m.empty()) {
    json.update(
        {{"grating_centres_m", design.grating_centres_m}, {"wavelength_m", design.fibre.wavelength_m}});
  }
  return json;
}

nlohmann::ordered_json figures_json(const Merit& found, const PassbandShape& passband) {
  return {{"rejection_db", found.rejection_db},
          {"insertion_loss_db", found.insertion_loss_db},
          {"bandwidth_hz", passband.bandwidth_hz()},
          {"ripple_db", passband.ripple_db}};
}

nlohmann::ordered_json tolerance_json(const Tolerance& tolerance) {
  return {{"builds", simulated_builds},
          {"accepted_rejection_db", tolerance.acceptance.rejection_db},
          {"accepted_insertion_loss_db", tolerance.acceptance.insertion_loss_db},
          {"trimmed", outcome_json(tolerance.trimmed)},
          {"as_spliced", outcome_json(tolerance.as_spliced)},
          {"phase_hold_rad", tolerance.phase_hold_rad},
          {"temperature_hold_k", tolerance.temperature_hold_k}};
}

nlohmann::ordered_json quality_json(const FitQuality& quality) {
  return {{"order", quality.order}, {"fit_percent", quality.fit_percent()}, {"mse", quality.mse}};
}

}  // namespace etalon
