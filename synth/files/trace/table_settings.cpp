#include "synth/files/trace/table_settings.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "synth/files/trace/cells.hpp"

namespace etalon {
namespace {

using Keys = std::initializer_list<std::string_view>;

struct Quantity {
  double number;
  std::optional<ColumnUnit> unit;
};

/// Values by key, with the key in lower case and without spaces or punctuation.
class SettingsList {
 public:
  SettingsList(std::span<const std::string> lines, char separator) {
    for (const std::string& whole : lines) {
      const std::string_view line = without_comment_mark(whole);
      char own = ',';
      for (const char candidate : {'\t', ';', ',', separator}) {
        if (candidate != ' ' && line.find(candidate) != std::string_view::npos) own = candidate;
      }
      add_line(split_cells(line, own));
    }
  }

  /// Of the first key that is present.
  [[nodiscard]] std::vector<std::string> texts(Keys keys) const {
    for (const std::string_view key : keys) {
      if (const auto found = values_.find(key); found != values_.end()) return found->second;
    }
    return {};
  }

  /// The first value, in lower case.
  [[nodiscard]] std::string word(Keys keys) const {
    const std::vector<std::string> all = texts(keys);
    return all.empty() ? "" : lower_case(all.front());
  }

  /// "2e-6" or "2 us", or a number with its unit in the next cell or in the key.
  [[nodiscard]] std::optional<Quantity> quantity(Keys keys) const {
    for (const std::string_view key : keys) {
      const std::vector<std::string> all = texts({key});
      for (std::size_t i = 0; i < all.size(); ++i) {
        const std::size_t end = all[i].find_last_of("0123456789") + 1;
        const std::string_view suffix = trimmed(std::string_view(all[i]).substr(end));
        const std::optional<ColumnUnit> unit =
            read_unit(suffix.empty() && i + 1 < all.size() ? all[i + 1] : suffix);
        if (!unit && !suffix.empty()) continue;
        for (const char mark : {'.', ','}) {
          const Cell cell = read_cell(std::string_view(all[i]).substr(0, end), {mark});
          if (std::isfinite(cell.value)) return Quantity{cell.value, unit};
        }
      }
    }
    return std::nullopt;
  }

  /// In the unit without a prefix, if it has a unit.
  [[nodiscard]] std::optional<double> number(Keys keys) const {
    const std::optional<Quantity> found = quantity(keys);
    return found ? std::optional(found->number * found->unit.value_or(ColumnUnit{}).factor) : std::nullopt;
  }

 private:
  void add(std::string_view key, std::string_view value) {
    const std::size_t bracket = std::min(key.find_first_of("(["), key.size());
    std::string plain = lower_case(key.substr(0, bracket));
    std::erase_if(plain, [](char c) { return std::string_view(" \t_-:").find(c) != std::string_view::npos; });
    values_[plain].emplace_back(trimmed(value));
    if (read_unit(key.substr(bracket))) values_[plain].emplace_back(key.substr(bracket));
  }

  void add_line(const std::vector<std::string_view>& cells) {
    std::string_view key;
    for (const std::string_view cell : cells) {
      const std::size_t sign = cell.find_first_of("=:");
      if (sign != std::string_view::npos && sign + 1 < cell.size()) {
        add(cell.substr(0, sign), cell.substr(sign + 1));
      } else if (cell.empty() || key.empty()) {
        key = cell;
      } else {
        add(key, cell);
      }
    }
  }

  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

/// What oscilloscopes write: a start and a step.
void read_time_base(const SettingsList& list, TableSettings& settings) {
  settings.axis_start = list.number({"xorg", "xorigin", "xzero", "xstart", "t0", "tstart", "start"});
  settings.axis_step = list.number({"xinc", "xincr", "xincrement", "tinc", "tinterval", "dt", "increment",
                                    "sampleinterval", "samplingperiod"});
  if (const auto rate = list.number({"samplerate", "samplingrate"}); !settings.axis_step && rate > 0.0) {
    settings.axis_step = 1 / *rate;
  }
  if (!(settings.axis_step > 0.0)) settings.axis_step.reset();
  if (const auto zero = list.number({"zeroindex", "triggerpoint"}); zero && !settings.axis_start) {
    settings.axis_start = -*zero * settings.axis_step.value_or(0);
  }
}

/// What spectrum analysers write: the two ends.
void read_span(const SettingsList& list, TableSettings& settings) {
  std::optional<Quantity> first = list.quantity({"startwl", "startwavelength", "wavelengthstart"});
  std::optional<Quantity> last = list.quantity({"stopwl", "stopwavelength", "wavelengthstop"});
  if (first && last && !first->unit) {
    if (const auto factor = wavelength_factor(first->number, last->number)) first->unit = {"m", *factor};
  } else if (!first || !last) {
    first = list.quantity({"startfrequency", "startfreq", "start"});
    last = list.quantity({"stopfrequency", "stopfreq", "stop"});
  }
  if (!first || !last || first->number == last->number) return;
  if (!settings.axis_unit) settings.axis_unit = first->unit;
  const auto in_axis_unit = [&settings](const Quantity& end) {
    return end.unit && settings.axis_unit ? end.number * (end.unit->factor / settings.axis_unit->factor)
                                          : end.number;
  };
  settings.span = {in_axis_unit(*first), in_axis_unit(*last),
                   list.number({"length", "smpl", "samplingpoints", "numberofpoints", "points"})};
}

/// Analysers state power in dBm or mW, and both are kept as they are stated.
std::optional<ColumnUnit> analysers_level_unit(const SettingsList& list) {
  const std::string stated = list.word({"yaxisunit", "verticalscale"});
  if (stated == "mw") return ColumnUnit{"mW"};
  if (stated.starts_with("dbm")) return ColumnUnit{"dBm"};
  if (list.number({"lscl"}) > 0.0) return ColumnUnit{"dBm"};  // Yokogawa and Ando: decibels a division.
  return read_unit(stated);
}

}  // namespace

TableSettings read_table_settings(std::span<const std::string> lines, char separator) {
  const SettingsList list(lines, separator);
  TableSettings settings{.shown_as_frequency = list.number({"wlfreq"}) == 1.0,
                         .channel_names = list.texts({"source", "channel"}),
                         .channel_units = list.texts({"verticalunits", "verticalunit", "yunits", "yunit"}),
                         .level_unit = analysers_level_unit(list)};
  const std::vector<std::string> units =
      list.texts({"horizontalunits", "horizontalunit", "xunits", "xunit", "xaxisunit", "horizontalscale"});
  if (!units.empty()) settings.axis_unit = read_unit(units.front());
  read_time_base(list, settings);
  read_span(list, settings);
  settings.air_wavelengths = (!units.empty() && speaks_of_air(units.front())) ||
                             list.number({"measwl"}) == 0.0 ||
                             speaks_of_air(list.word({"air/vacuum/stp", "air/vacuum", "valuein", "medium"}));
  return settings;
}

}  // namespace etalon
