#include "drivers/transport/instrument_error.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace etalon {
namespace {

using FaultWord = std::pair<InstrumentFault, std::string_view>;
constexpr std::array fault_words{
    FaultWord{InstrumentFault::absent, "absent"},
    FaultWord{InstrumentFault::no_permission, "no_permission"},
    FaultWord{InstrumentFault::busy, "busy"},
    FaultWord{InstrumentFault::timeout, "timeout"},
    FaultWord{InstrumentFault::link_lost, "link_lost"},
    FaultWord{InstrumentFault::bad_reply, "bad_reply"},
    FaultWord{InstrumentFault::rejected, "rejected"},
    FaultWord{InstrumentFault::unsupported, "unsupported"},
    FaultWord{InstrumentFault::protection, "protection"},
    FaultWord{InstrumentFault::no_trigger, "no_trigger"},
};

}  // namespace

std::string_view fault_name(InstrumentFault fault) {
  const auto* const row = std::ranges::find(fault_words, fault, &FaultWord::first);
  return row == fault_words.end() ? "rejected" : row->second;
}

std::optional<InstrumentFault> fault_named(std::string_view name) {
  const auto* const row = std::ranges::find(fault_words, name, &FaultWord::second);
  return row == fault_words.end() ? std::nullopt : std::optional(row->first);
}

}  // namespace etalon
