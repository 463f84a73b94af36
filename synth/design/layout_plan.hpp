#pragma once

#include <cstddef>
#include <vector>

#include "synth/design/grating_stock.hpp"
#include "synth/design/layouts.hpp"
#include "synth/design/synthesis.hpp"

namespace etalon {

/// The layouts that a synthesis searches, for each number of cavities in turn.
class LayoutPlan {
 public:
  /// Both must outlive the plan, which adds reflectors to the stock as it grows.
  LayoutPlan(GratingStock& stock, const SynthesisOptions& options);

  /// Whether every cavity is built already, so that one is to be cut anew.
  [[nodiscard]] bool is_recut() const;
  [[nodiscard]] bool can_grow() const { return cavities_ < options_.most_cavities.value_or(0); }

  /// Throws InputError if there are none.
  [[nodiscard]] std::vector<Layout> layouts() const;

  /// By one cavity. Without a drawer, a reflector goes into the middle, or else just behind what is built.
  void grow();

 private:
  GratingStock& stock_;
  const SynthesisOptions& options_;
  Layout listed_;
  std::size_t cavities_;
};

}  // namespace etalon
