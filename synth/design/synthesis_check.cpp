#include <fmt/core.h>

#include "synth/design/layout_plan.hpp"
#include "synth/design/synthesis.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

void check_gratings(const DesignProblem& problem, const SynthesisOptions& options) {
  const std::size_t count = problem.reflectivities.size();
  if (count < 2 || (!options.drawer_cavities && options.built_lengths_m.empty())) check_problem(problem);
  if (count > most_drawer_gratings) {
    throw InputError(fmt::format("there are {} gratings; give at most {}", count, most_drawer_gratings));
  }
  Etalon all = problem.etalon(std::vector(problem.cavities(), 1.0));
  check_etalon(all);
  if (options.drawer_cavities && options.added_reflectivity) {
    all.reflectivities.back() = *options.added_reflectivity;
    check_etalon(all);
  }
  if (options.grating_centres_m.empty()) return;
  if (options.grating_centres_m.size() != count) {
    throw InputError(fmt::format("{} centres are given for {} gratings; give one for each",
                                 options.grating_centres_m.size(), count));
  }
  if (problem.fibre.grating_length_m <= 0) {
    throw InputError("a grating's length sets how much its centre matters; give it");
  }
  if (problem.shape) {
    throw InputError("a target is followed with point mirrors; leave out the gratings' centres");
  }
}

void check_cavity_counts(const DesignProblem& problem, const SynthesisOptions& options) {
  const std::size_t first = options.drawer_cavities.value_or(problem.cavities());
  const std::size_t most = options.most_cavities.value_or(first);
  const std::size_t built = options.built_lengths_m.size();
  if (most < first) {
    throw InputError(
        fmt::format("the reflectors already enclose {} cavities, more than the most allowed, {}; raise that, "
                    "or give fewer reflectors",
                    first, most));
  }
  if (built > 0 && !problem.fixed_lengths_m.empty()) {
    throw InputError("the cavities that are built are the fixed ones; fix no others");
  }
  if (options.drawer_cavities) {
    if (most > problem.cavities()) {
      throw InputError(fmt::format("{} cavities need {} gratings, and there are {}; ask for at most {}", most,
                                   most + 1, problem.reflectivities.size(), problem.cavities()));
    }
    if (first > built) return;
    throw InputError(fmt::format("the etalon is to have {} cavities in all, and has {} already; ask for more",
                                 first, built));
  }
  if (most == first) return;
  if (built == first) throw InputError("there are no gratings to add to what is built; give some");
  if (options.goal.rejection_db || options.goal.mse) return;
  throw InputError(
      "reflectors are added only until a goal is met, and there is none; "
      "give a rejection or a mean square error to reach");
}

}  // namespace

void check_synthesis(const DesignProblem& problem, const SynthesisOptions& options) {
  check_gratings(problem, options);
  const auto [rejection_db, mse] = options.goal;
  if (!problem.band && (rejection_db || options.errors)) {
    throw InputError("rejection and yield mean nothing without a band; give an FSR and a passband");
  }
  if (mse && !problem.shape) throw InputError("a mean square error means nothing without a target; give one");
  if (options.rank_by_yield && !(options.errors && rejection_db)) {
    throw InputError(
        "a ranking by yield needs a rejection to reach, and an error of length or of reflectivity; "
        "give them");
  }
  if (options.errors && options.errors->centre_hz && problem.fibre.grating_length_m <= 0) {
    throw InputError("a grating's length sets how much an error of its centre matters; give it");
  }
  check_cavity_counts(problem, options);
  GratingStock stock(problem, options.grating_centres_m);
  for (LayoutPlan plan(stock, options); !plan.layouts().empty() && plan.can_grow();) plan.grow();
}

}  // namespace etalon
