#include "synth/design/layouts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <functional>
#include <numeric>
#include <ranges>

#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"

namespace etalon {
namespace {

using Numbers = std::vector<std::size_t>;

/// Shows `visit` each row of `length` that can be made by adding from `spare`, in which equal gratings are
/// neighbours. Of equal ones, only the first that is left is ever taken.
void for_each_row(const std::vector<double>& reflectivities, const Numbers& spare, Numbers& row,
                  std::size_t length, const std::function<void()>& visit) {
  if (row.size() == length) {
    visit();
    return;
  }
  double tried = 0;
  for (const std::size_t grating : spare) {
    if (reflectivities[grating] == tried || std::ranges::count(row, grating) > 0) continue;
    tried = reflectivities[grating];
    row.push_back(grating);
    for_each_row(reflectivities, spare, row, length, visit);
    row.pop_back();
  }
}

std::vector<double> reflectivities_of(const DesignProblem& stock, const Numbers& gratings) {
  std::vector<double> all;
  for (const std::size_t grating : gratings) all.push_back(stock.reflectivities[grating]);
  return all;
}

bool reads_the_same_backwards(const std::map<std::size_t, double>& fixed_m, std::size_t cavities) {
  return std::ranges::all_of(fixed_m, [&](const auto& fixed) {
    const auto opposite = fixed_m.find(cavities - 1 - fixed.first);
    return opposite != fixed_m.end() && opposite->second == fixed.second;
  });
}

/// A rough guess at the rejection, as a ratio of powers: strong gratings deepen it, the inner ones most, and
/// a passband that cannot be bright spoils it. It only decides which orders are searched first.
double guessed_rejection(const std::vector<double>& reflectivities) {
  // The power to which each grating's transmission counts.
  constexpr double outer_exponent = 0.3;
  constexpr double inner_exponent = 0.9;
  constexpr double exponent_per_depth = 0.1;
  double rejection = 1 / transmission_ceiling(reflectivities, 1);
  for (std::size_t i = 0; i < reflectivities.size(); ++i) {
    const auto depth = static_cast<double>(std::min(i, reflectivities.size() - 1 - i));
    rejection *= std::pow(1 - reflectivities[i],
                          depth == 0 ? outer_exponent : inner_exponent + exponent_per_depth * depth);
  }
  return rejection;
}

}  // namespace

DesignProblem laid_out(DesignProblem stock, const Layout& layout) {
  stock.reflectivities = reflectivities_of(stock, layout.gratings);
  stock.fixed_lengths_m = layout.fixed_lengths_m;
  stock.grid.longest_m = std::min(stock.grid.longest_m, layout.longest_m);
  return stock;
}

Layout listed_layout(const DesignProblem& stock) {
  Layout layout{Numbers(stock.reflectivities.size()), stock.fixed_lengths_m};
  std::iota(layout.gratings.begin(), layout.gratings.end(), 0);
  return layout;
}

std::vector<Layout> drawer_layouts(const DesignProblem& stock, std::size_t cavities,
                                   std::span<const double> built_m) {
  Numbers spare = listed_layout(stock).gratings;
  const Numbers built(spare.begin(), spare.begin() + (built_m.empty() ? 0 : std::ssize(built_m) + 1));
  spare.erase(spare.begin(), spare.begin() + std::ssize(built));
  std::ranges::sort(
      spare, {}, [&stock](std::size_t grating) { return std::pair(stock.reflectivities[grating], grating); });
  const bool reversible = built.empty() && reads_the_same_backwards(stock.fixed_lengths_m, cavities);

  std::vector<std::pair<double, Layout>> ranked;
  const auto add = [&](Layout layout) {
    const std::vector<double> forwards = reflectivities_of(stock, layout.gratings);
    // The weaker end goes last. The less it could dim a side peak, the sooner the search rules a stack out.
    if (reversible && std::ranges::lexicographical_compare(forwards, forwards | std::views::reverse)) return;
    if (ranked.size() == most_layouts) {
      throw InputError(
          fmt::format("{} gratings can be laid out as {} cavities in more than {} ways; "
                      "leave the weakest out of the drawer",
                      stock.reflectivities.size(), cavities, most_layouts));
    }
    ranked.emplace_back(guessed_rejection(forwards), std::move(layout));
  };
  Numbers row;
  for_each_row(stock.reflectivities, spare, row, cavities + 1 - built.size(), [&] {
    if (built.empty()) add({row, stock.fixed_lengths_m});
    for (std::size_t before = 0; !built.empty() && before <= row.size(); ++before) {
      Layout layout{row};
      layout.fix_lengths(before, built_m);
      layout.gratings.insert(layout.gratings.begin() + static_cast<std::ptrdiff_t>(before), built.begin(),
                             built.end());
      add(std::move(layout));
    }
  });
  std::ranges::sort(ranked, {}, &std::pair<double, Layout>::first);
  std::vector<Layout> layouts;
  layouts.reserve(ranked.size());
  for (auto& [rejection, layout] : ranked) layouts.push_back(std::move(layout));
  return layouts;
}

std::vector<Layout> recut_layouts(const DesignProblem& stock, std::span<const double> built_m,
                                  bool only_shorter) {
  std::vector<Layout> layouts;
  for (std::size_t m = 0; m < built_m.size(); ++m) {
    Layout& layout = layouts.emplace_back(Layout{listed_layout(stock).gratings});
    layout.fix_lengths(0, built_m);
    layout.fixed_lengths_m.erase(m);
    if (only_shorter) layout.longest_m = built_m[m];
  }
  return layouts;
}

Layout with_grating(Layout layout, std::size_t grating, std::size_t place, std::size_t cavity) {
  layout.gratings.insert(layout.gratings.begin() + static_cast<std::ptrdiff_t>(place), grating);
  std::map<std::size_t, double> fixed_m;
  for (const auto& [old, length_m] : layout.fixed_lengths_m) fixed_m[old < cavity ? old : old + 1] = length_m;
  layout.fixed_lengths_m = std::move(fixed_m);
  return layout;
}

std::vector<Layout> possible_layouts(const DesignProblem& stock, std::vector<Layout> layouts) {
  DesignProblem light = stock;  // A shape may be large, and only its presence counts here.
  if (light.shape) light.shape.emplace();
  std::exception_ptr first_refusal;
  std::erase_if(layouts, [&](const Layout& layout) {
    try {
      check_problem(laid_out(light, layout));
      return false;
    } catch (const InputError&) {
      if (!first_refusal) first_refusal = std::current_exception();
      return true;
    }
  });
  if (layouts.empty() && first_refusal) std::rethrow_exception(first_refusal);
  return layouts;
}

}  // namespace etalon
