#include "synth/fit/track/joint_fit.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

namespace etalon::fit {
namespace {

/// They bound the time of a fit.
constexpr std::size_t most_tracked_slopes = 10;
constexpr std::size_t most_unclipped_slopes = 6;
/// Enough to tell which valley is the deepest, and to reach its floor.
constexpr numerics::SolverOptions joint_trial{.most_iterations = 5, .cost_tolerance = 5};
constexpr numerics::SolverOptions joint_descent{.most_iterations = 15, .cost_tolerance = 1};

using Models = std::vector<Model>;

/// The unknowns of several models as one vector, in which each lasting parameter stands once.
class TiedUnknowns {
 public:
  /// The models must outlive it. All take the lasting parameters of the first.
  explicit TiedUnknowns(Models& models) {
    const std::vector<Parameter*> leading = lasting_parameters(models.front());
    std::vector<const Parameter*> owners;
    for (Model& model : models) {
      const std::vector<Parameter*> lasting = lasting_parameters(model);
      for (std::size_t i = 0; i < lasting.size(); ++i) lasting[i]->value = leading[i]->value;
      std::vector<Eigen::Index>& own_places = places.emplace_back();
      for (const Parameter* unknown : unknowns.emplace_back(unknowns_of(model, Stage::all))) {
        const auto twin = std::ranges::find(lasting, unknown);
        const Parameter* const owner = twin == lasting.end() ? unknown : leading[twin - lasting.begin()];
        own_places.push_back(std::ranges::find(owners, owner) - owners.begin());
        if (own_places.back() == std::ssize(owners)) owners.push_back(owner);
      }
    }
    values.resize(std::ssize(owners));
    std::ranges::transform(owners, values.begin(), &Parameter::value);
  }

  void move_to(const numerics::Vector& at) const {
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
      for (std::size_t i = 0; i < unknowns[k].size(); ++i) unknowns[k][i]->value = at[places[k][i]];
    }
  }

  numerics::Vector values;
  // For each model:
  std::vector<std::vector<Parameter*>> unknowns;
  std::vector<std::vector<Eigen::Index>> places;  ///< Of its unknowns among the values.
};

/// There is a model for each slope. Returns the sum of their costs.
double minimise_jointly(std::span<SlopeFit* const> slopes, Models& models,
                        const numerics::SolverOptions& options) {
  TiedUnknowns tied(models);
  const auto cost_at = [&](const numerics::Vector& at) {
    tied.move_to(at);
    double cost = 0;
    for (std::size_t k = 0; k < models.size(); ++k) cost += slopes[k]->cost(models[k]);
    return cost;
  };
  const auto linearise = [&](const numerics::Vector& at) {
    numerics::NormalEquations all(at.size());
    for (std::size_t k = 0; k < models.size(); ++k) {
      const std::vector<Parameter*>& unknowns = tied.unknowns[k];
      all.add(normal_equations(slopes[k]->cost.linearise(models[k], unknowns), unknowns), tied.places[k]);
    }
    return all;
  };
  const double cost = numerics::minimise({cost_at, linearise}, tied.values, options).cost;
  tied.move_to(tied.values);
  return cost;
}

/// Fits the models, gives them to the slopes, and weighs each slope anew by what they leave of it.
void settle_jointly(std::span<SlopeFit* const> slopes, Models& models) {
  minimise_jointly(slopes, models, joint_descent);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    slopes[k]->model = models[k];
    slopes[k]->measure_misfit();
  }
}

/// The first model takes the priors, so that they count once.
void give_priors(Model& priors, Models& models) {
  constexpr double without_prior = 10;  // As a factor on a sigma, which then only bounds a step.
  const std::vector<Parameter*> from = lasting_parameters(priors);
  for (Model& model : models) {
    const std::vector<Parameter*> to = lasting_parameters(model);
    const bool is_first = &model == &models.front();
    for (std::size_t i = 0; i < to.size(); ++i) {
      to[i]->mean = is_first ? from[i]->mean : std::nullopt;
      to[i]->sigma = (is_first ? 1 : without_prior) * from[i]->sigma;
    }
  }
}

/// Turns a cavity's axes about those of the light that comes in, which leaves its own doublets as they are.
void turn_axes(double angle_rad, Cavity& cavity) {
  auto& [x, y, z] = cavity.birefringence_rad;
  const std::complex<double> turned = std::polar(1.0, angle_rad) * std::complex(x.value, y.value);
  x.value = turned.real();
  y.value = turned.imag();
}

/// Etalons that one slope can hardly tell from this one: with the other hand, or one cavity's axes turned.
std::vector<Models> rivals_of(const Models& models) {
  std::vector<Models> rivals(1, models);
  for (Cavity& cavity : rivals.back().front().cavities) cavity.birefringence_rad[1].value *= -1;
  for (std::size_t m = 0; m < models.front().size(); ++m) {
    for (const double angle_rad : {two_pi / 3, -two_pi / 3})
      turn_axes(angle_rad, rivals.emplace_back(models).front().cavities[m]);
  }
  return rivals;
}

double phase_distance_rad2(const Model& a, const Model& b) {
  double sum_rad2 = 0;
  for (std::size_t m = 0; m < a.size(); ++m)
    sum_rad2 += square(std::remainder(a.cavities[m].phase_rad.value - b.cavities[m].phase_rad.value, two_pi));
  return sum_rad2;
}

}  // namespace

void SlopeFit::measure_misfit() {
  cost.measure_misfit(model);
  std::vector<Misfit> misfits = cost.misfits();
  for (Misfit& misfit : misfits) misfit.relative = std::max(misfit.relative, least_relative_misfit);
  cost.assume(misfits);
}

std::vector<Parameter*> lasting_parameters(Model& model) {
  std::vector<Parameter*> lasting{&model.log_loss, &model.log_grating_delay_s};
  for (Cavity& cavity : model.cavities) {
    lasting.insert(lasting.end(), {&cavity.length_m, &cavity.log_loss_excess});
    for (Parameter& part : cavity.birefringence_rad) lasting.push_back(&part);
  }
  for (Mirror& mirror : model.mirrors) lasting.insert(lasting.end(), {&mirror.logit, &mirror.centre_hz});
  for (Levels& levels : model.sweeps.front().levels) {
    for (Parameter& term : levels.log_gain) lasting.push_back(&term);
  }
  for (Distortion& distortion : model.distortions)
    lasting.insert(lasting.end(), {&distortion.log_lag_samples, &distortion.log_blur_hz});
  return lasting;
}

void JointFit::add_tracked(SlopeFit slope) {
  tracked_.push_back(std::move(slope));
  if (tracked_.size() <= most_tracked_slopes) return;
  auto least_new = tracked_.begin();
  double least_rad2 = INFINITY;
  for (auto older = tracked_.begin(); older != tracked_.end(); ++older) {
    for (auto newer = older + 1; newer != tracked_.end(); ++newer) {
      const double apart_rad2 = phase_distance_rad2(older->model, newer->model);
      if (apart_rad2 < least_rad2) std::tie(least_rad2, least_new) = std::pair(apart_rad2, older);
    }
  }
  tracked_.erase(least_new);
}

void JointFit::add_unclipped(SlopeFit slope) {
  unclipped_.push_back(std::move(slope));
  if (unclipped_.size() > most_unclipped_slopes) unclipped_.erase(unclipped_.begin());
}

const Model& JointFit::refit(const std::stop_token& stop) {
  std::vector<SlopeFit*> slopes;
  for (SlopeFit& slope : tracked_) slopes.insert(slopes.begin(), &slope);
  for (SlopeFit& slope : unclipped_) slopes.push_back(&slope);
  Models best;
  for (const SlopeFit* slope : slopes) best.push_back(slope->model);
  give_priors(priors_, best);
  settle_jointly(slopes, best);
  if (!std::exchange(has_met_rivals_, true)) {
    double least = minimise_jointly(slopes, best, joint_descent);
    for (Models& rival : rivals_of(best)) {
      if (stop.stop_requested()) break;
      const double own = minimise_jointly(slopes, rival, joint_trial);
      if (own < least) std::tie(least, best) = std::pair(own, std::move(rival));
    }
  }
  settle_jointly(slopes, best);
  return tracked_.back().model;
}

}  // namespace etalon::fit
