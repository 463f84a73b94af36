#include "synth/design/layout_plan.hpp"

#include <algorithm>

namespace etalon {

LayoutPlan::LayoutPlan(GratingStock& stock, const SynthesisOptions& options)
    : stock_(stock),
      options_(options),
      listed_(listed_layout(stock.mirrors())),
      cavities_(options.drawer_cavities.value_or(stock.size() - 1)) {
  listed_.fix_lengths(0, options.built_lengths_m);
}

bool LayoutPlan::is_recut() const {
  return !options_.built_lengths_m.empty() && options_.built_lengths_m.size() == cavities_;
}

std::vector<Layout> LayoutPlan::layouts() const {
  const DesignProblem& mirrors = stock_.mirrors();
  const std::vector<double>& built_m = options_.built_lengths_m;
  if (options_.drawer_cavities) return possible_layouts(mirrors, drawer_layouts(mirrors, cavities_, built_m));
  if (is_recut()) return possible_layouts(mirrors, recut_layouts(mirrors, built_m, options_.only_shorten));
  return possible_layouts(mirrors, {listed_});
}

void LayoutPlan::grow() {
  ++cavities_;
  if (options_.drawer_cavities) return;
  const std::size_t place = std::max(listed_.gratings.size() / 2, options_.built_lengths_m.size() + 1);
  listed_ = with_grating(listed_, stock_.add(options_.added_reflectivity, listed_), place, place);
}

}  // namespace etalon
