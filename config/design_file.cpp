#include "config/design_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "config/settings_table.hpp"
#include "synth/files/text_file.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double cm_per_m = 100;
constexpr double degrees_per_rad = 180 / std::numbers::pi;
constexpr std::size_t most_cavities = 64;
constexpr double longest_cavity_cm = 1e6;
constexpr double shortest_wavelength_nm = 100;
constexpr double longest_wavelength_nm = 20'000;

Fibre read_fibre(const SettingsTable& table) {
  Fibre fibre;
  if (const auto nm = table.number_within("wavelength_nm", shortest_wavelength_nm, longest_wavelength_nm)) {
    fibre.wavelength_m = *nm / 1e9;
  }
  if (const auto index = table.number_within("group_index", 1, 10)) fibre.group_index = *index;
  if (const auto mm = table.number_within("grating_length_mm", 0, 1000)) fibre.grating_length_m = *mm / 1e3;
  return fibre;
}

std::vector<double> read_reflectivities(const SettingsTable& table) {
  const auto reflectivities = table.numbers("reflectivities").value_or(std::vector<double>{});
  if (reflectivities.size() < 2 || reflectivities.size() > most_cavities + 1) {
    table.refuse(
        "reflectivities",
        fmt::format("give 2 to {}, one for each grating, such as [0.87, 0.99, 0.91]", most_cavities + 1));
  }
  for (const double reflectivity : reflectivities) {
    if (reflectivity > 0 && reflectivity < 1) continue;
    table.refuse(
        "reflectivities",
        fmt::format("{} is not between 0 and 1; give a share of power, such as 0.87 for 87 %", reflectivity));
  }
  return reflectivities;
}

std::vector<double> read_each_cavity(const SettingsTable& table, std::string_view key, std::size_t cavities) {
  auto values = table.numbers(key).value_or(std::vector<double>{});
  if (values.size() == cavities) return values;
  table.refuse(key, fmt::format("{} reflectivities enclose {} {}; give one value for each cavity",
                                cavities + 1, cavities, cavities == 1 ? "cavity" : "cavities"));
}

std::vector<double> read_optical_lengths_m(const SettingsTable& table,
                                           const std::vector<double>& reflectivities, const Fibre& fibre) {
  const bool as_fibre = table.has("fibre_lengths_cm");
  if (as_fibre == table.has("optical_lengths_cm")) {
    table.refuse("optical_lengths_cm", "give either it or fibre_lengths_cm, such as [90, 66], and not both");
  }
  const std::string_view key = as_fibre ? "fibre_lengths_cm" : "optical_lengths_cm";
  std::vector<double> lengths = read_each_cavity(table, key, reflectivities.size() - 1);
  for (double& length : lengths) {
    if (length <= 0 || length > longest_cavity_cm) {
      table.refuse(key, fmt::format("{} is out of range; give lengths above 0 and up to {} cm", length,
                                    longest_cavity_cm));
    }
    length /= cm_per_m;
  }
  return as_fibre ? optical_lengths_m(reflectivities, lengths, fibre) : lengths;
}

std::optional<Band> read_band(const SettingsTable& table, double wavelength_m) {
  if (!table.has("fsr_pm") && !table.has("passband_pm")) return std::nullopt;
  const double fsr_pm = table.number("fsr_pm").value_or(0);
  const double passband_pm = table.number("passband_pm").value_or(0);
  if (fsr_pm <= 0) table.refuse("fsr_pm", "give a width above 0, together with passband_pm");
  if (passband_pm <= 0 || passband_pm >= fsr_pm) {
    table.refuse("passband_pm", "give a width between 0 and fsr_pm");
  }
  return Band{span_hz(fsr_pm / 1e12, wavelength_m), span_hz(passband_pm / 1e12, wavelength_m)};
}

std::vector<double> read_grating_centres_m(const SettingsTable& table, const Design& design) {
  constexpr std::string_view key = "grating_centres_nm";
  std::vector<double> centres = table.numbers(key).value_or(std::vector<double>{});
  if (centres.size() != design.etalon.reflectivities.size()) {
    table.refuse(key,
                 fmt::format("give one for each of the {} gratings", design.etalon.reflectivities.size()));
  }
  if (design.fibre.grating_length_m == 0) {
    table.refuse(key, "a grating's length sets how much its centre matters; give grating_length_mm too");
  }
  for (double& centre : centres) {
    if (centre < shortest_wavelength_nm || centre > longest_wavelength_nm) {
      table.refuse(key, fmt::format("{} is out of range; give whole wavelengths, such as 1550.04", centre));
    }
    centre /= 1e9;
  }
  return centres;
}

std::vector<Birefringence> read_birefringence(const SettingsTable& table, std::size_t cavities) {
  constexpr double worst_axis_deg = 45;  // Half of the light goes along each axis.
  const std::vector<double> retardances_rad = read_each_cavity(table, "birefringence_rad", cavities);
  const std::vector<double> axes_deg = table.has("birefringence_axes_deg")
                                           ? read_each_cavity(table, "birefringence_axes_deg", cavities)
                                           : std::vector(cavities, worst_axis_deg);
  std::vector<Birefringence> birefringence;
  for (std::size_t m = 0; m < cavities; ++m) {
    if (retardances_rad[m] < 0 || retardances_rad[m] > 2 * std::numbers::pi) {
      table.refuse("birefringence_rad", "give the retardance of one pass, from 0 to 2 pi");
    }
    if (std::abs(axes_deg[m]) > 360) table.refuse("birefringence_axes_deg", "give angles from -360 to 360");
    birefringence.push_back({retardances_rad[m], axes_deg[m] / degrees_per_rad});
  }
  return birefringence;
}

Design read_design(const SettingsTable& table) {
  table.allow_only({"reflectivities", "optical_lengths_cm", "fibre_lengths_cm", "phases_rad",
                    "round_trip_survival", "wavelength_nm", "group_index", "grating_length_mm", "fsr_pm",
                    "passband_pm", "grating_centres_nm", "birefringence_rad", "birefringence_axes_deg"});

  Design design{.fibre = read_fibre(table)};
  Etalon& etalon = design.etalon;
  etalon.reflectivities = read_reflectivities(table);
  etalon.optical_lengths_m = read_optical_lengths_m(table, etalon.reflectivities, design.fibre);
  if (table.has("phases_rad")) etalon.phases_rad = read_each_cavity(table, "phases_rad", etalon.cavities());
  etalon.round_trip_survival = table.number_within("round_trip_survival", 0.001, 1).value_or(1);
  if (std::ranges::min(fibre_lengths_m(etalon, design.fibre)) < 0) {
    table.refuse("grating_length_mm",
                 "light goes further into two such gratings than a cavity is long; lengthen the cavity or "
                 "use shorter gratings");
  }
  if (table.has("grating_centres_nm")) {
    design.grating_centres_m = read_grating_centres_m(table, design);
    const std::vector<double>& centres_m = design.grating_centres_m;
    if (!table.has("wavelength_nm")) {
      design.fibre.wavelength_m =
          std::reduce(centres_m.begin(), centres_m.end()) / static_cast<double>(centres_m.size());
    }
  }
  if (table.has("birefringence_rad") || table.has("birefringence_axes_deg")) {
    design.birefringence = read_birefringence(table, etalon.cavities());
  }
  design.band = read_band(table, design.fibre.wavelength_m);
  return design;
}

// Fifteen digits keep all that was typed and hide the rounding of a change of unit.
std::string number_line(std::string_view key, double value) {
  return fmt::format("{} = {:.15g}\n", key, value);
}

std::string list_line(std::string_view key, std::vector<double> values, double factor = 1) {
  for (double& value : values) value *= factor;
  return fmt::format("{} = [{:.15g}]\n", key, fmt::join(values, ", "));
}

std::string birefringence_lines(const std::vector<Birefringence>& birefringence) {
  std::vector<double> retardances_rad;
  std::vector<double> axes_rad;
  for (const auto& [retardance_rad, axis_rad] : birefringence) {
    retardances_rad.push_back(retardance_rad);
    axes_rad.push_back(axis_rad);
  }
  return list_line("birefringence_rad", retardances_rad) +
         list_line("birefringence_axes_deg", axes_rad, degrees_per_rad);
}

}  // namespace

Design load_design(const std::filesystem::path& path) {
  return parse_design(read_text_file(path), path.string());
}

Design parse_design(std::string_view text, std::string_view origin) {
  const SettingsTable file = SettingsTable::parse(text, origin);
  if (!file.has("etalon")) file.refuse("etalon", "a design file begins with the line [etalon]");
  file.allow_only({"etalon"});
  return read_design(file.table("etalon"));
}

Design make_design(const NumericSettings& keys, std::string_view origin) {
  return read_design(SettingsTable::of(keys, origin));
}

std::string format_design(const Design& design) {
  const auto& [etalon, fibre, band, centres_m, birefringence] = design;
  std::string text = "[etalon]\n" + list_line("reflectivities", etalon.reflectivities) +
                     list_line("optical_lengths_cm", etalon.optical_lengths_m, cm_per_m);
  if (!etalon.phases_rad.empty()) text += list_line("phases_rad", etalon.phases_rad);
  if (etalon.round_trip_survival != 1) text += number_line("round_trip_survival", etalon.round_trip_survival);
  text += number_line("wavelength_nm", fibre.wavelength_m * 1e9);
  text += number_line("group_index", fibre.group_index);
  if (fibre.grating_length_m != 0) text += number_line("grating_length_mm", fibre.grating_length_m * 1e3);
  if (!centres_m.empty()) text += list_line("grating_centres_nm", centres_m, 1e9);
  if (!birefringence.empty()) text += birefringence_lines(birefringence);
  if (band) {
    text += number_line("fsr_pm", span_m(band->fsr_hz, fibre.wavelength_m) * 1e12);
    text += number_line("passband_pm", span_m(band->passband_hz, fibre.wavelength_m) * 1e12);
  }
  return text;
}

}  // namespace etalon
