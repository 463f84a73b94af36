#include "daemon/report/effect_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr std::string_view other_part = "Other";

/// The part of the bench in which to look for an effect's cause.
std::string_view part_with(std::string_view effect) {
  if (effect == "jitter" || effect == "mains" || effect == "envelope") return "Laser";
  if (effect == "ripple") return "Light path";
  if (effect == "grating_length" || effect == "grating_centre" || effect == "mirror_slope") return "Mirrors";
  if (effect == "birefringence" || effect == "drift") return "Cavities";
  return effect == "lag" || effect == "compression" || effect == "hum" ? "Detection" : other_part;
}

/// Of every effect with this name, in order and in units of `unit`.
std::vector<double> sizes_of(const std::vector<Effect>& effects, std::string_view name, std::string_view size,
                             double unit) {
  std::vector<double> sizes;
  for (const Effect& effect : effects) {
    for (const auto& [key, value] : effect.sizes) {
      if (effect.name == name && key == size) sizes.push_back(value / unit);
    }
  }
  return sizes;
}

/// An effect that comes several times, as for every cavity, gives one phrase for them all.
std::string phrase_for(const Effect& effect, const std::vector<Effect>& all) {
  if (effect.name == "birefringence") {
    return fmt::format("birefringence of {:.2f} rad",
                       fmt::join(sizes_of(all, effect.name, "retardance_rad", 1), " / "));
  }
  if (effect.name == "grating_centre") {
    return fmt::format("centred at {:+.1f} GHz",
                       fmt::join(sizes_of(all, effect.name, "detuning_hz", 1e9), " / "));
  }
  if (const auto percents = sizes_of(all, "ripple", "share", 1e-2);
      effect.name == "ripple" && percents.size() > 1) {
    std::vector<std::string> lengths;
    for (const double length_m : sizes_of(all, effect.name, "optical_length_m", 1)) {
      lengths.push_back(format_quantity(length_m, "m", 2));
    }
    return fmt::format("{:.1f} % of ripple, from stray cavities of {} optical", fmt::join(percents, " / "),
                       fmt::join(lengths, " / "));
  }
  return effect.text;
}

/// So that a line seldom passes the width of the tables.
constexpr std::size_t most_line_bytes = 100;

}  // namespace

std::vector<std::string> effect_lines(const std::vector<Effect>& effects) {
  std::vector<std::string> lines;
  for (const std::string_view part : std::array<std::string_view, 6>{"Laser", "Light path", "Mirrors",
                                                                     "Cavities", "Detection", other_part}) {
    std::vector<std::string> said;
    for (const Effect& effect : effects) {
      if (part_with(effect.name) != part) continue;
      const std::string phrase = phrase_for(effect, effects);
      if (std::ranges::count(said, phrase) > 0) continue;
      if (said.empty() || lines.back().size() + phrase.size() > most_line_bytes) {
        lines.push_back(fmt::format("{}: {}", part, phrase));
      } else {
        lines.back() += ", " + phrase;
      }
      said.push_back(phrase);
    }
  }
  return lines;
}

}  // namespace etalon
