#pragma once

#include <memory>
#include <span>
#include <vector>

#include "synth/fit/model/model.hpp"

namespace etalon::fit {

/// An etalon as a fit has it, gratings and birefringence included, apart from its phases and its bench.
struct FittedStack {
  Model model;
  double stretch = 1;    ///< As in a Measurement. The functions here speak of true lengths and detunings.
  double lowest_hz = 0;  ///< Of the sweep that it was fitted on, as is the next.
  double highest_hz = 0;

  [[nodiscard]] std::vector<double> lengths_m() const;
  /// How fast each cavity's phase turns with the detuning.
  [[nodiscard]] std::vector<double> rad_per_hz() const;
  /// What must be added to each cavity's phase for that of the brighter polarisation.
  [[nodiscard]] std::vector<double> bright_offsets_rad() const;

  [[nodiscard]] FittedStack without_birefringence() const;
  [[nodiscard]] FittedStack with_lengths(std::span<const double> lengths_m) const;
};

/// As Merit has them, for all the light that comes through.
struct Filtering {
  double rejection_db = 0;
  double peak_db = 0;
};

/// The same for the passband moved to where it does best, with its stopband begun a little early, so that no
/// line lies at its very edge, where a breath would push it out.
struct Placement : Filtering {
  std::vector<double> phases_rad;  ///< At its new centre.
};

/// The stack as a filter about one passband, for any phases.
class FittedFilter {
 public:
  FittedFilter(const FittedStack& stack, const Band& band, double centre_hz);

  /// The phases are those at the centre, and are the mean of the two polarisations'.
  [[nodiscard]] Filtering at(std::span<const double> phases_rad) const;
  /// About the tallest line that is within a passband's width of the centre.
  [[nodiscard]] Placement placed(std::span<const double> phases_rad) const;

 private:
  struct Spectrum;
  std::shared_ptr<const Spectrum> spectrum_;
};

}  // namespace etalon::fit
