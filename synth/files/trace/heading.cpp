#include "synth/files/trace/heading.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// Each list of spellings is in lower case, with a space after every word.
struct UnitSpellings {
  std::string_view words;
  ColumnUnit unit;
  bool takes_prefix = true;
};

constexpr std::array<UnitSpellings, 12> unit_spellings{{
    {"s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos secondi с сек 秒 ",
     {"s"}},
    {"m meter meters metre metres м 米 ", {"m"}},
    {"hz hertz Гц ", {"Hz"}},
    {"v volt volts voltage voltios В 伏 ", {"V"}},
    {"a amp amps ampere amperes А ", {"A"}},
    {"w watt watts Вт ", {"W"}},
    {"db дБ ", {"dB"}, false},
    {"dbm dbm/nm дБм ", {"dBm"}, false},
    {"dbv ", {"dBV"}, false},
    {"min minute minutes ", {"s", 60}, false},
    {"cm-1 cm^-1 1/cm cm⁻¹ ", {"Hz", 100 * speed_of_light_m_per_s}, false},
    {"Å angstrom angstroms ", {"m", 1e-10}, false},
}};

// Headings come in any letter case, and this bench has no megavolts: "M" means mega only before hertz.
constexpr std::array<std::pair<std::string_view, double>, 11> prefix_spellings{{
    {"f femto ", 1e-15},
    {"p pico п ", 1e-12},
    {"n nano н 纳 ", 1e-9},
    {"u µ μ Μ micro mikro мк 微 ", 1e-6},
    {"m milli м 毫 ", 1e-3},
    {"c centi ", 1e-2},
    {"k kilo к ", 1e3},
    {"mega М ", 1e6},
    {"g giga Г ", 1e9},
    {"t tera Т ", 1e12},
    {" ", 1},
}};

constexpr std::array<std::pair<std::string_view, AxisKind>, 4> quantity_words{{
    {"wavelength wavelengths wl wls wvl wav wavelen lam lambda λ wellenlänge wellenlÄnge wellenlaenge onde "
     "onda golflengte våglängd волны 波长 波長 파장 ",
     AxisKind::wavelength_m},
    {"frequency frequencies freq freqs detuning frequenz fréquence frequence frecuencia frequenza frequência "
     "frequentie częstotliwość Частота частота 频率 周波数 주파수 ",
     AxisKind::frequency_hz},
    {"time times t zeit temps tiempo tempo tijd tid czas čas Čas aika idő zaman Время время 时间 時間 시간 ",
     AxisKind::time_s},
    {"index idx sequence sample samples point points no nr n row ", AxisKind::index},
}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 5> bracket_pairs{
    {{"(", ")"}, {"[", "]"}, {"{", "}"}, {"（", "）"}, {"［", "］"}}};

constexpr std::string_view medium_words = "air vac vacuum ";

bool lists(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    const std::size_t end = words.find(' ');
    if (words.substr(0, end) == word) return true;
    words.remove_prefix(end + 1);
  }
  return false;
}

std::optional<double> prefix_factor(std::string_view prefix) {
  for (const auto& [words, factor] : prefix_spellings) {
    if (lists(words, prefix)) return factor;
  }
  return std::nullopt;
}

struct NameAndUnit {
  std::string_view name;
  std::string_view unit;
};

std::optional<NameAndUnit> split_at_brackets(std::string_view text) {
  for (const auto& [open, close] : bracket_pairs) {
    const std::size_t at = text.rfind(open);
    if (at == std::string_view::npos || !text.ends_with(close)) continue;
    text.remove_suffix(close.size());
    return NameAndUnit{trimmed(text.substr(0, at)), trimmed(text.substr(at + open.size()))};
  }
  return std::nullopt;
}

/// The dBm of "Power dBm/nm", which is a spectral density and no wavelength. "W/nm" alone may be one.
std::optional<ColumnUnit> unit_of_density(std::string_view text) {
  const std::size_t slash = text.rfind('/');
  if (slash == std::string_view::npos) return std::nullopt;
  const std::optional<ColumnUnit> per = read_unit(text.substr(slash + 1));
  const std::string_view before = trimmed(text.substr(0, slash));
  if (!per || !axis_kind_of(*per) || before.size() < 2) return std::nullopt;
  const std::optional<ColumnUnit> level = read_unit(before.substr(before.find_last_of(" _/,") + 1));
  return level && (level->base == "W" || level->base.starts_with("dB")) ? level : std::nullopt;
}

/// "time_s", "C1 in V", "t/ms", "Время, мс", "CH1V", or a unit alone.
std::optional<ColumnUnit> trailing_unit(std::string_view text) {
  if (const auto level = unit_of_density(text)) return level;
  const std::size_t last_break = text.find_last_of(" _/,.-0123456789");
  const std::string_view tail = text.substr(last_break == std::string_view::npos ? 0 : last_break + 1);
  const std::string before = lower_case(text.substr(0, text.size() - tail.size()));
  // "Channel A" is not in amperes, nor "Mirror M" in metres, nor "Signal 1550nm" a wavelength.
  const bool announced = before.ends_with("in ") || before.ends_with('/') || before.ends_with("/ ");
  const bool after_digit = !before.empty() && before.back() >= '0' && before.back() <= '9';
  const std::optional<ColumnUnit> unit = read_unit(tail);
  if (!unit || announced) return unit;
  if (lower_case(tail) == "a" || tail == "M" || lower_case(tail) == "min") return std::nullopt;
  return after_digit && unit->base != "V" ? std::nullopt : unit;
}

/// In lower case, with spaces for punctuation.
std::string plain_words(std::string_view text) {
  std::string words = lower_case(text);
  std::ranges::replace_if(
      words, [](char c) { return std::string_view("_/,.:-'()[]").find(c) != std::string_view::npos; }, ' ');
  return words;
}

/// "nm_air" and "nm (vac)" are nanometres.
std::string_view without_medium(std::string_view unit) {
  const std::size_t end = unit.find_first_of("_ (,");
  if (end == std::string_view::npos) return unit;
  const std::string medium = plain_words(unit.substr(end));
  return lists(medium_words, trimmed(medium)) ? unit.substr(0, end) : unit;
}

std::optional<AxisKind> named_quantity(std::string_view name) {
  std::string words = plain_words(name);
  // "wl2" and "wavelength1" are numbered, but "t1" may be anything.
  const std::size_t letters = words.find_last_not_of("0123456789") + 1;
  if (letters > 1 && words.starts_with('w')) words.resize(letters);
  const std::vector<std::string_view> tokens = split_cells(words, ' ');
  for (const auto& [spellings, kind] : quantity_words) {
    for (const std::string_view token : tokens) {
      // "Sample 2" and "Port T" are channels.
      const bool must_lead = token.size() == 1 || kind == AxisKind::index;
      if (must_lead && (token != tokens.front() || (kind == AxisKind::index && tokens.size() > 1))) continue;
      if (lists(spellings, token)) return kind;
    }
  }
  return std::nullopt;
}

std::string heading_text(std::string_view cell) {
  constexpr std::size_t longest_name = 200;
  std::string text = printable(cell, longest_name);
  for (std::size_t at = text.find("\"\""); at != std::string::npos; at = text.find("\"\"", at + 1)) {
    text.erase(at, 1);
  }
  return text;
}

}  // namespace

std::optional<ColumnUnit> read_unit(std::string_view text) {
  text = trimmed(text);
  if (const auto split = split_at_brackets(text); split && split->name.empty()) text = split->unit;
  if (text.starts_with("in ")) text.remove_prefix(3);
  text = without_medium(text);
  constexpr std::size_t longest_unit = 24;
  if (text.size() > longest_unit) return std::nullopt;
  std::string lower = lower_case(text);
  std::erase(lower, ' ');
  for (std::size_t cut = 0; cut < lower.size(); ++cut) {
    const std::string_view prefix = std::string_view(lower).substr(0, cut);
    const std::optional<double> factor = prefix_factor(prefix);
    if (!factor) continue;
    for (const auto& [words, unit, takes_prefix] : unit_spellings) {
      if (!lists(words, std::string_view(lower).substr(cut)) || (cut > 0 && !takes_prefix)) continue;
      if (unit.base != "Hz" && *factor > 1e3) continue;  // "ts" is a time stamp.
      const bool mega = unit.base == "Hz" && prefix == "m" && text != "mHz";
      return ColumnUnit{unit.base, unit.factor * (mega ? 1e6 : *factor)};
    }
  }
  return std::nullopt;
}

std::optional<AxisKind> axis_kind_of(const ColumnUnit& unit) {
  if (unit.base == "s") return AxisKind::time_s;
  if (unit.base == "m") return AxisKind::wavelength_m;
  if (unit.base == "Hz") return AxisKind::frequency_hz;
  return std::nullopt;
}

std::optional<double> wavelength_factor(double low, double high) {
  for (const double factor : {1.0, 1e-6, 1e-9}) {
    if (is_optical_wavelength(low * factor) && is_optical_wavelength(high * factor)) return factor;
  }
  return std::nullopt;
}

bool speaks_of_air(std::string_view text) {
  const std::string words = plain_words(text);
  return std::ranges::any_of(split_cells(words, ' '),
                             [](std::string_view word) { return lists("air stp ", word); });
}

Heading read_heading(std::string_view name, std::string_view unit_cell) {
  const std::optional<NameAndUnit> split = split_at_brackets(name);
  Heading heading{.name = heading_text(name), .unit = read_unit(unit_cell)};
  heading.quantity = named_quantity(split ? split->name : name);
  if (!heading.quantity) heading.quantity = named_quantity(unit_cell);
  heading.in_air = speaks_of_air(name) || speaks_of_air(unit_cell);
  // Anritsu heads trace A "Wavelength(A)" and "Level(A)".
  const bool trace_letter =
      split && split->unit.size() == 1 && split->unit >= "A" && split->unit <= "J" &&
      (heading.quantity == AxisKind::wavelength_m || lower_case(split->name) == "level");
  if (trace_letter || (split && lists(medium_words, lower_case(split->unit)))) {
    if (!heading.unit) heading.unit = trailing_unit(split->name);
    return heading;
  }
  if (!heading.unit && split) heading.unit = read_unit(split->unit);
  if (!heading.unit) heading.unit = trailing_unit(split ? split->name : name);
  if (!heading.unit) heading.unknown_unit = printable(split ? split->unit : unit_cell);
  return heading;
}

}  // namespace etalon
