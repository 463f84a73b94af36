#include "drivers/sim/scpi/call.hpp"

#include <charconv>
#include <cmath>

#include "drivers/transport/text.hpp"

namespace etalon::sim {
namespace {

double multiplier_of(std::string_view suffix, std::string_view unit) {
  if (suffix == "MHZ" && unit == "HZ") return 1e6;  // SCPI's one exception: elsewhere M is milli.
  if (suffix.ends_with("VPP") && unit == "V") suffix.remove_suffix(2);
  if (suffix.ends_with(unit)) suffix.remove_suffix(unit.size());
  if (suffix.empty()) return 1;
  if (suffix == "K") return 1e3;
  if (suffix == "M") return 1e-3;
  if (suffix == "U") return 1e-6;
  if (suffix == "N") return 1e-9;
  throw Refusal(ErrorCode::invalid_suffix);
}

}  // namespace

int Call::suffix(int count) const {
  if (suffix_ < 1 || suffix_ > count) throw Refusal(ErrorCode::suffix_out_of_range);
  return suffix_;
}

std::string Call::word(std::size_t index) const {
  if (index >= arguments() || unit_.arguments[index].empty()) throw Refusal(ErrorCode::missing_parameter);
  return ascii_upper(unit_.arguments[index]);
}

bool Call::is(std::string_view mnemonic, std::size_t index) const {
  const std::string sent = word(index);
  // A keyword may end in a number, as CHANnel2 does, and its short form keeps it.
  const bool numbered = short_form(mnemonic) != mnemonic && mnemonic.back() >= '0' && mnemonic.back() <= '9';
  if (!numbered) return spells(sent, mnemonic, spelling_);
  return sent.back() == mnemonic.back() &&
         spells(sent.substr(0, sent.size() - 1), mnemonic.substr(0, mnemonic.size() - 1), spelling_);
}

bool Call::flag(std::size_t index) const {
  if (is("ON", index)) return true;
  if (is("OFF", index)) return false;
  return std::round(number({}, index)) != 0;
}

double Call::number(std::string_view unit, std::size_t index) const {
  const std::string sent = word(index);
  const char* const end = sent.data() + sent.size();
  double value = 0;
  const auto [rest, error] = std::from_chars(sent.data() + (sent.starts_with('+') ? 1 : 0), end, value);
  if (error != std::errc() || !std::isfinite(value)) throw Refusal(ErrorCode::data_type);
  std::string_view suffix(rest, end);
  while (suffix.starts_with(' ')) suffix.remove_prefix(1);
  value *= multiplier_of(suffix, unit);
  if (!std::isfinite(value)) throw Refusal(ErrorCode::out_of_range);
  return value;
}

std::size_t Call::count(std::size_t low, std::size_t high, std::size_t index) const {
  const double value = std::round(number({}, index));
  if (value < static_cast<double>(low) || value > static_cast<double>(high)) {
    throw Refusal(ErrorCode::out_of_range);
  }
  return static_cast<std::size_t>(value);
}

}  // namespace etalon::sim
