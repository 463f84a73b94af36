#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "synth/fit/fit.hpp"
#include "synth/model/etalon.hpp"

namespace etalon {

enum class Outcome { pass, fail, inconclusive };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view outcome_name(Outcome outcome);

/// A length this many standard uncertainties from its limit, or nearer, is inconclusive.
inline constexpr double guard_sigmas = 3;

struct Verdict {
  Outcome outcome = Outcome::inconclusive;
  std::string reason;             ///< One or two sentences for a person.
  std::vector<Outcome> cavities;  ///< Empty where nothing was fitted.
  bool ratios_only = false;       ///< There was no scale, so an error common to all cavities goes unseen.
};

/// Says whether every optical length is within `tolerance_m` of the design's. Throws InputError unless the
/// tolerance is above 0.
[[nodiscard]] Verdict judge(const FitSummary& fit, const Etalon& designed, double tolerance_m);

}  // namespace etalon
