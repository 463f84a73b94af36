#include "synth/fit/report/order.hpp"

#include <algorithm>

#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// How much better the mirrors agree with the design's in this order than reversed, as a chi-squared.
double mirror_support(const Model& model, const Model& design) {
  double sum = 0;
  for (std::size_t i = 0; i <= model.size(); ++i) {
    sum += square(model.mirrors[model.size() - i].logit.value - design.mirrors[i].logit.value) -
           square(model.mirrors[i].logit.value - design.mirrors[i].logit.value);
  }
  return sum / square(mirror_tolerance);
}

double splice_sigma_m(const Model& design) { return splice_share * design.longest_m(); }

/// Whether the lengths differ from their reverse by more than the splices are likely to be out.
bool lengths_tell_order(const Model& model) {
  return length_distance_m2(model, mirrored(model)) > sure_order_support * square(splice_sigma_m(model));
}

Rival mirror_image_of(const Task& task, const FitSummary& summary) {
  Etalon reverse = *summary.etalon;
  for (auto* const list : {&reverse.reflectivities, &reverse.optical_lengths_m, &reverse.phases_rad})
    std::ranges::reverse(*list);
  if (summary.scale == Scale::anchor) {  // The known length would then be another cavity's.
    const double factor =
        task.options.anchor->optical_length_m / reverse.optical_lengths_m[task.options.anchor->cavity];
    for (double& length_m : reverse.optical_lengths_m) length_m *= factor;
  }
  return {std::move(reverse), true};
}

/// The order is called wrong only where the fitted mirrors are in fact nearer the design's reverse.
Doubt doubt_of_order(double support) {
  if (support >= 0) {
    return {
        "ambiguous",
        "the trace says too little of the end gratings to tell the order of the cavities from its reverse; "
        "use a second, higher gain, or record the reflected light too"};
  }
  return {"wrong_order",
          "the lengths follow the design's order but the reflectivities follow its reverse, "
          "so cavities or gratings may have been spliced in the wrong order; "
          "check that, and give the design the gratings' measured reflectivities"};
}

}  // namespace

bool tells_ends_apart(const Task& task, const Selection& selection) {
  const Model& best = selection.best.model;
  return task.record.sees(Port::reflected) && std::ranges::none_of(selection.rivals, [&](const Model& rival) {
           return best.size() > 1 && is_same_etalon(task.record, best, mirrored(rival), same_valley_rad);
         });
}

bool is_reversed(const Task& task, const Model& model) {
  const Model& design = task.design;
  const double by_lengths =
      (length_distance_m2(mirrored(model), design) - length_distance_m2(model, design)) /
      square(splice_sigma_m(design));
  const double by_mirrors = mirror_support(model, design);
  if (!lengths_tell_order(design)) return by_lengths + by_mirrors < 0;
  return (lengths_tell_order(model) ? by_lengths : by_mirrors) < 0;
}

void turn_round(const Task& task, Refined& refined) {
  Model& model = refined.model = mirrored(std::move(refined.model));
  for (std::size_t i = 0; i <= model.size(); ++i)
    model.mirrors[i].logit.mean = task.design.mirrors[i].logit.mean;
  // Birefringence is told from the end where the light comes in, so it must be fitted again.
  for (const Cost& cost : std::span(refined.costs).last(model.is_birefringent() ? refined.costs.size() : 1)) {
    cost.minimise(model, Stage::all, {.most_iterations = 15, .cost_tolerance = 0.5});
  }
}

std::optional<Doubt> judge_order(const Task& task, const Model& model, const Measurement& measurement,
                                 FitSummary& summary) {
  if (model.size() == 1) return std::nullopt;
  const double support = mirror_support(model, task.design);
  if (!lengths_tell_order(task.design) || !lengths_tell_order(model)) {
    if (support > likely_order_support && measurement.order_sigmas > sure_order_sigmas) return std::nullopt;
    summary.rivals.push_back(mirror_image_of(task, summary));
    summary.warnings.emplace_back(
        "the etalon is nearly the same from either end, and so is any transmission: "
        "the cavities may be in the reverse order");
    return std::nullopt;
  }
  // Gratings that differ by no more than their tolerance side with the reverse often, and by chance.
  const double asymmetry = mirror_support(task.design, task.design);
  const bool are_distinct = asymmetry > sure_order_support;
  const bool side_with_reverse =
      measurement.order_sigmas < -(are_distinct ? distinct_order_sigmas : sure_order_sigmas);
  if (side_with_reverse) summary.rivals.push_back(mirror_image_of(task, summary));
  if (side_with_reverse && (are_distinct || support < -sure_order_support)) return doubt_of_order(support);
  if (side_with_reverse) {
    summary.warnings.emplace_back(
        "the reflectivities follow the reverse of the design's order, so the cavities may have been swapped; "
        "give the design the gratings' measured reflectivities");
  } else if (asymmetry > 0 && (!are_distinct || measurement.order_sigmas < sure_order_sigmas)) {
    summary.warnings.emplace_back(
        "the end gratings look too alike to verify the order of the cavities, "
        "which is taken from the design; reflected light settles it if the etalon has any loss");
  }
  return std::nullopt;
}

}  // namespace etalon::fit
