#pragma once

#include <optional>
#include <vector>

#include "synth/design/layouts.hpp"
#include "synth/design/synthesis.hpp"

namespace etalon {

/// The gratings at hand. The search sees point mirrors, with the reflectivities that they have at the laser.
class GratingStock {
 public:
  /// `centres_m` has one for each of the problem's gratings, or none.
  GratingStock(DesignProblem problem, std::vector<double> centres_m);

  [[nodiscard]] const DesignProblem& mirrors() const { return mirrors_; }
  [[nodiscard]] bool is_real() const { return !centres_m_.empty(); }
  [[nodiscard]] std::size_t size() const { return peak_reflectivities_.size(); }

  /// Adds a reflector, by default like the stronger of those in the layout's middle. Returns its number.
  std::size_t add(std::optional<double> reflectivity, const Layout& layout);

  /// As design_cost, with real gratings.
  [[nodiscard]] std::optional<double> real_cost(const Layout& layout, const Etalon& etalon) const;

  [[nodiscard]] Candidate candidate(const Layout& layout, const std::vector<double>& lengths_m) const;

 private:
  [[nodiscard]] Design design(const Layout& layout, const std::vector<double>& lengths_m) const;

  DesignProblem mirrors_;
  std::vector<double> peak_reflectivities_;
  std::vector<double> centres_m_;
};

}  // namespace etalon
