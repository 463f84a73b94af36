#include "synth/model/z_domain.hpp"

#include <algorithm>
#include <cmath>

namespace etalon {
namespace {

constexpr double same_delay = 1e-12;  // Relative: 0.9 m / 0.01 m is not quite 90 in binary.

double tidy_delay(double delay) {
  return std::abs(delay - std::round(delay)) <= same_delay * delay ? std::round(delay) : delay;
}

/// The sum of `terms` and `factor` times `more`.
std::vector<Term> plus(std::vector<Term> terms, double factor, const std::vector<Term>& more) {
  for (const Term& term : more) terms.push_back({term.delay, factor * term.coefficient});
  std::ranges::sort(terms, {}, &Term::delay);
  std::vector<Term> sum;
  for (const Term& term : terms) {
    if (!sum.empty() && term.delay - sum.back().delay <= same_delay * term.delay) {
      sum.back().coefficient += term.coefficient;
    } else {
      sum.push_back(term);
    }
  }
  return sum;
}

}  // namespace

std::optional<TransferFunction> transfer_function(const Etalon& etalon, double unit_m, ZOrigin origin) {
  const double amplitude = std::sqrt(etalon.round_trip_survival);
  const double sign = origin == ZOrigin::resonance ? -1 : 1;
  // The subsets of the cavities so far, in two groups. A reflector enters a term where a run begins or ends.
  std::vector<Term> without_next{{0, 1}};
  std::vector<Term> with_next{{0, std::sqrt(etalon.reflectivities[0])}};
  Term direct{0, std::sqrt(1 - etalon.reflectivities[0])};
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const double pass = etalon.optical_lengths_m[m] / unit_m;
    for (Term& term : with_next) {
      term.delay = tidy_delay(term.delay + 2 * pass);
      term.coefficient *= sign * std::polar(amplitude, -etalon.phase_rad(m));
    }
    const double r = std::sqrt(etalon.reflectivities[m + 1]);
    std::vector<Term> runs_ended = plus(without_next, r, with_next);
    with_next = plus(with_next, r, without_next);
    without_next = std::move(runs_ended);
    if (without_next.size() > most_transfer_terms) return std::nullopt;
    direct.delay = tidy_delay(direct.delay + pass);
    direct.coefficient *= std::sqrt((1 - etalon.reflectivities[m + 1]) * amplitude);
  }
  return TransferFunction{{direct}, without_next};
}

}  // namespace etalon
