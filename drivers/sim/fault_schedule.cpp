#include "drivers/sim/fault_schedule.hpp"

#include <algorithm>
#include <utility>

namespace etalon::sim {
namespace {

bool is_state_of_bench(FaultKind kind) { return kind >= FaultKind::interlock_open; }

bool cuts_cable(const Fault& fault) { return fault.kind == FaultKind::dropped_link && fault.lasting; }

}  // namespace

void FaultSchedule::add(const Fault& fault) {
  Entry& entry = entries_.emplace_back(Entry{.fault = fault});
  const bool needs_no_exchange = is_state_of_bench(fault.kind) || (cuts_cable(fault) && fault.instrument);
  if (fault.after_exchanges == 0 && needs_no_exchange) begin(entry);
}

void FaultSchedule::lift(std::optional<FaultKind> kind) {
  std::erase_if(entries_, [kind](const Entry& entry) { return !kind || entry.fault.kind == kind; });
}

void FaultSchedule::begin(Entry& entry) {
  entry.begun = true;
  if (is_state_of_bench(entry.fault.kind) || cuts_cable(entry.fault)) mark_struck(entry);
}

void FaultSchedule::mark_struck(Entry& entry) {
  if (!std::exchange(entry.struck, true)) ++struck_;
}

void FaultSchedule::count_exchange(Role instrument) {
  for (Entry& entry : entries_) {
    if (entry.begun || entry.fault.instrument.value_or(instrument) != instrument) continue;
    if (entry.fault.after_exchanges > 0) {
      --entry.fault.after_exchanges;
    } else {
      entry.fault.instrument = instrument;
      begin(entry);
    }
  }
}

std::optional<Fault> FaultSchedule::strike(Role instrument, FaultKind kind) {
  const auto due = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.begun && entry.fault.kind == kind && entry.fault.instrument == instrument;
  });
  if (due == entries_.end()) return std::nullopt;
  mark_struck(*due);
  const Fault fault = due->fault;
  if (!fault.lasting) entries_.erase(due);
  return fault;
}

bool FaultSchedule::link_down(Role instrument) const {
  return std::ranges::any_of(entries_, [instrument](const Entry& entry) {
    return entry.begun && cuts_cable(entry.fault) && entry.fault.instrument == instrument;
  });
}

Conditions FaultSchedule::conditions() const {
  const auto holds = [this](FaultKind kind) {
    return std::ranges::any_of(
        entries_, [kind](const Entry& entry) { return entry.begun && entry.fault.kind == kind; });
  };
  return {.interlock_open = holds(FaultKind::interlock_open),
          .key_locked = holds(FaultKind::key_locked),
          .overheated = holds(FaultKind::overheated),
          .no_trigger = holds(FaultKind::no_trigger)};
}

}  // namespace etalon::sim
