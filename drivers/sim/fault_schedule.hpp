#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "drivers/sim/fault.hpp"
#include "drivers/sim/physics/world.hpp"

namespace etalon::sim {

/// The faults that were injected, and whose turn has come.
class FaultSchedule {
 public:
  void add(const Fault& fault);
  void lift(std::optional<FaultKind> kind);

  /// Counts an exchange, which may begin faults.
  void count_exchange(Role instrument);
  /// The fault of this kind that strikes the instrument's link now. Unless it lasts, it is then spent.
  [[nodiscard]] std::optional<Fault> strike(Role instrument, FaultKind kind);

  [[nodiscard]] bool link_down(Role instrument) const;
  [[nodiscard]] Conditions conditions() const;
  [[nodiscard]] std::uint64_t struck() const { return struck_; }

 private:
  struct Entry {
    Fault fault;  ///< Once it has begun, a fault of a link names its instrument.
    bool begun = false;
    bool struck = false;
  };

  void begin(Entry& entry);
  void mark_struck(Entry& entry);

  std::vector<Entry> entries_;
  std::uint64_t struck_ = 0;
};

}  // namespace etalon::sim
