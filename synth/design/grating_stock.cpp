#include "synth/design/grating_stock.hpp"

#include <algorithm>

#include "synth/design/real_stack.hpp"
#include "synth/design/spectrum.hpp"

namespace etalon {

GratingStock::GratingStock(DesignProblem problem, std::vector<double> centres_m)
    : mirrors_(std::move(problem)),
      peak_reflectivities_(mirrors_.reflectivities),
      centres_m_(std::move(centres_m)) {
  for (std::size_t i = 0; i < centres_m_.size(); ++i) {
    mirrors_.reflectivities[i] =
        reflectivity_at_laser(peak_reflectivities_[i], centres_m_[i], mirrors_.fibre);
  }
}

std::size_t GratingStock::add(std::optional<double> reflectivity, const Layout& layout) {
  const auto at = [&](std::size_t place) { return peak_reflectivities_[layout.gratings[place]]; };
  const std::size_t count = layout.gratings.size();
  peak_reflectivities_.push_back(reflectivity.value_or(std::max(at(count / 2), at((count - 1) / 2))));
  mirrors_.reflectivities.push_back(peak_reflectivities_.back());
  if (is_real()) centres_m_.push_back(mirrors_.fibre.wavelength_m);
  return size() - 1;
}

Design GratingStock::design(const Layout& layout, const std::vector<double>& lengths_m) const {
  Design made{{{}, lengths_m, {}, mirrors_.round_trip_survival}, mirrors_.fibre, mirrors_.band};
  for (const std::size_t grating : layout.gratings) {
    made.etalon.reflectivities.push_back(peak_reflectivities_[grating]);
    if (is_real()) made.grating_centres_m.push_back(centres_m_[grating]);
  }
  return made;
}

std::optional<double> GratingStock::real_cost(const Layout& layout, const Etalon& etalon) const {
  const DesignSpectrum spectrum(design(layout, etalon.optical_lengths_m), *mirrors_.band);
  const Merit found = spectrum.merit();
  if (!within_band_limits(mirrors_, found, [&spectrum] { return spectrum.passband(); })) return std::nullopt;
  return found.stopband.power / found.passband.power;
}

Candidate GratingStock::candidate(const Layout& layout, const std::vector<double>& lengths_m) const {
  Candidate made{.design = design(layout, lengths_m), .gratings = layout.gratings};
  if (mirrors_.band) {
    const DesignSpectrum spectrum(made.design, *mirrors_.band);
    made.merit = spectrum.merit();
    made.passband = spectrum.passband();
  }
  if (mirrors_.shape) made.mse = mean_square_error(made.design.etalon, *mirrors_.shape);
  return made;
}

}  // namespace etalon
