#include "synth/trim/shortfall.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/model/merit.hpp"
#include "synth/trim/passband.hpp"

namespace etalon::trim {
namespace {

/// A common factor leaves the rejection as it is, so it is taken out: the median keeps one miscut from
/// spreading.
std::vector<double> length_errors_m(std::vector<double> lengths_m, const std::vector<double>& designed_m,
                                    bool has_scale) {
  std::vector<double> factors = lengths_m;
  for (std::size_t m = 0; m < factors.size(); ++m) factors[m] /= designed_m[m];
  const double factor = has_scale ? 1 : numerics::median(factors);
  for (std::size_t m = 0; m < lengths_m.size(); ++m) lengths_m[m] = lengths_m[m] / factor - designed_m[m];
  return lengths_m;
}

}  // namespace

double designed_rejection_db(const Design& design, const Band& band) {
  Etalon in_resonance = design.etalon;
  in_resonance.phases_rad.clear();
  return merit(in_resonance, band).rejection_db;
}

Cause flaw_of(const fit::FittedStack& stack, const Design& design, const Band& band, double centre_hz) {
  const std::vector<double>& designed_m = design.etalon.optical_lengths_m;
  const auto best_db = [&](const fit::FittedStack& of) {
    return best_phases(of, band, centre_hz).rejection_db;
  };
  const double as_built_db = best_db(stack);
  const double plain_db =
      stack.model.is_birefringent() ? best_db(stack.without_birefringence()) : as_built_db;
  const double recut_db = best_db(stack.without_birefringence().with_lengths(designed_m));
  const double of_birefringence_db = as_built_db - plain_db;
  const double of_lengths_db = plain_db - recut_db;
  const double of_gratings_db = recut_db - designed_rejection_db(design, band);

  const double most_db = std::max({of_birefringence_db, of_lengths_db, of_gratings_db});
  constexpr double notable_db = 0.5;
  if (most_db < notable_db) {
    return {Shortfall::gratings,
            "the etalon is about as good as its design; "
            "ask for less, or design with more cavities or stronger gratings"};
  }
  if (most_db == of_birefringence_db) {
    return {
        Shortfall::birefringence,
        fmt::format("birefringence costs {:.1f} dB; coil the fibres more loosely, or adjust the polarisation",
                    most_db)};
  }
  if (most_db == of_gratings_db) {
    return {
        Shortfall::gratings,
        fmt::format("the gratings and the loss, as fitted, cost {:.1f} dB against the design's; check their "
                    "reflectivities, and that the laser is at their centres",
                    most_db)};
  }
  const bool has_scale = stack.model.sweeps.front().shape_hz.size() == 1;
  const std::vector<double> errors_m = length_errors_m(stack.lengths_m(), designed_m, has_scale);
  const auto worst = std::ranges::max_element(errors_m, {}, [](double error_m) { return std::abs(error_m); });
  return {Shortfall::length,
          fmt::format("the lengths cost {:.1f} dB, and cavity {} is furthest out, {:.2f} mm too {}{}; "
                      "'etalon scan' says what to cut",
                      most_db, worst - errors_m.begin() + 1, 1e3 * std::abs(*worst),
                      *worst > 0 ? "long" : "short", has_scale ? "" : " beside the others")};
}

}  // namespace etalon::trim
