#pragma once

#include <array>
#include <cstddef>

// The numbers that bear on a fit's answer: its priors, which enter the sigmas, and the limits of trust.
// Each is derived, or assumed from the physics of a usual bench, or tuned on the seeds below 1000 of
// tests/reference/lab_trace.py. A number that only steers a search stands beside that search.

namespace etalon::fit {

/// Standard deviations, unless the name says otherwise. All are assumed.
namespace prior {

/// A typical cavity with its splices loses 2 % a round trip, to within a factor of e.
inline constexpr double usual_loss = 0.02;
inline constexpr double log_loss = 1;
/// One splice is much like another.
inline constexpr double log_loss_excess = 0.2;
/// A grating leaks within a quarter of what its data sheet says.
inline constexpr double logit = 0.25;

/// 2 mK/s on 90 cm. It is what a length's sigma allows for where one direction of sweep cannot show drift.
inline constexpr double unmeasured_drift_rad_per_s = 0.1;
/// Where both directions can, the prior need only keep the equations definite.
inline constexpr double drift_rad_per_s = 1;
/// A change of drift mimics a length on both slopes. This much is allowed for on any bench that is not ideal.
inline constexpr double unseen_drift_change_rad_per_s2 = 0.01;
/// And this much where the trace shows one.
inline constexpr double drift_change_rad_per_s2 = 0.05;
/// What a cavity's phase may do between two sweeps, beyond its steady drift.
inline constexpr double phase_step_rad = 0.1;

/// Each of three components. A metre of coiled fibre retards by tenths of a radian.
inline constexpr double birefringence_rad = 0.4;
/// A grating's centre from the middle of the sweep, as a phase along the grating: 5 GHz for one of 5 mm.
inline constexpr double grating_mismatch_rad = 0.8;
/// An apodised grating acts as a uniform one of another length.
inline constexpr double log_grating_length = 0.2;
/// Where the design gives no length, gratings are 2 to 14 mm long.
inline constexpr double usual_grating_length_m = 0.005;
inline constexpr double log_unknown_grating_length = 0.5;

/// Of the light's logarithm at the end of a slope: the ramp that tunes a diode changes its power too.
inline constexpr double power_tilt = 0.2;
inline constexpr double power_bow = 0.05;
/// As shares of the detector's range.
inline constexpr double offset_tilt = 0.01;
inline constexpr double reflected_offset = 0.03;
inline constexpr double hum = 0.03;
inline constexpr double compression = 0.15;
/// Lag and blur start at this share of a line's width, and may be a factor e^log_distortion from it.
inline constexpr double distortion_linewidths = 0.2;
inline constexpr double log_distortion = 1.5;
/// Two flat connectors make 2 to 8 % of ripple.
inline constexpr double ripple = 0.05;
/// A bound. More would be a cavity that the design lacks, and could make a wrong etalon fit.
inline constexpr double most_ripple = 0.2;
/// Of mains in the laser's frequency, as a share of the least FSR. With more, no search would have succeeded.
inline constexpr double mains_fsrs = 0.05;

/// The degrees of a reference's error that could pass for a length or a drift.
inline constexpr std::size_t reading_error_terms = 3;

/// Beyond a span of 1 nm, sources, couplers and mirrors are no longer flat.
inline constexpr double broadband_half_span_hz = 60e9;
/// Each term of a source's envelope: a grating coupler falls by 25 dB across a tunable laser's range.
inline constexpr double envelope = 2;
inline constexpr std::size_t envelope_terms = 7;
/// The linear and the quadratic term: a ring's coupling doubles over 50 nm.
inline constexpr std::array broadband_logit{0.5, 0.1};
/// As shares of half the span. A silicon wire's group index changes by 1 % over 100 nm.
inline constexpr std::array dispersion{3e-3, 3e-4, 1e-4};

}  // namespace prior

/// The loss is that of Student's t with this many degrees of freedom. Assumed: it costs 3 % of the precision
/// under normal noise, and a line that is wholly wrong counts for no more than a few that are a little off.
inline constexpr double robust_degrees = 8;
/// The priors have heavier tails still: a design's reflectivities are often only a guess. Assumed.
inline constexpr double prior_degrees = 4;

/// A misfit below this share is the model's own rounding, and the trace counts as ideal. Derived: summing a
/// line at our steps is good to a few parts in a thousand.
inline constexpr double least_misfit = 0.005;
/// One above this is worth telling the user. Assumed.
inline constexpr double notable_misfit = 0.02;

/// An effect is kept if it lowers the cost by this, and by this more for each parameter. Derived: the best of
/// a thousand frequencies gains 14 by chance, and overlapping bins can double that.
inline constexpr double effect_gain = 14;
inline constexpr double effect_gain_a_parameter = 2;

/// Another etalon is a rival unless its cost is higher by this, and by this more for each bin whose error is
/// misfit and not noise. The first is odds of a million to one; the second is tuned, for no wrong answer.
inline constexpr double rival_margin = 30;
inline constexpr double rival_margin_a_bin = 0.05;
/// A rival whose phases are this close at the ends of the sweep widens the uncertainty, and does not spoil
/// the result. Assumed: it is 0.35 mm on a sweep of 13.5 GHz, which no cleaver can act on.
inline constexpr double close_rival_rad = 0.1;

/// A cavity whose phase at the ends of the sweep is less sure than this has hardly been seen. Assumed: it is
/// 0.5 mm on a sweep of 13.5 GHz, and beyond it the cost is no parabola, so a sigma would mean little.
inline constexpr double most_sigma_rad = 0.15;

/// The least share of the light that a model must explain (search/coarse.hpp). Tuned.
inline constexpr double least_explained = 0.975;
/// The least that a model must gain over no etalon at all, for each of its parameters. Tuned.
inline constexpr double least_gain_a_parameter = 10;
/// The least share of the resonances that its windows must take in. Assumed: one mode hop leaves more.
inline constexpr double least_coverage = 0.35;
/// Below this coverage the windows may have been picked to suit a wrong etalon. And so may lengths that are
/// further than this from the design's, as a share of the longest, since there are so many to pick from.
inline constexpr double whole_coverage = 0.8;
inline constexpr double most_plausible_error = 0.03;
/// The model must then be clean: explain this much, with no more relative misfit than this. Tuned: the right
/// etalon does so under a megahertz of jitter, and a wrong one seldom does.
inline constexpr double clean_explained = 0.985;
inline constexpr double clean_misfit = 0.26;
/// Lengths so far out must also leave no notable misfit, or rest on this many resonances of one slope for
/// each cavity. Tuned: with nine, a wrong order has passed for the right one under jitter.
inline constexpr std::size_t far_resonances_a_cavity = 15;
/// Of three cavities or more, they must then also leave each grating's logit within this of the design's: a
/// wrong order can fit under birefringence, by straining the gratings. Assumed: four sigmas of their prior.
inline constexpr double most_far_logit_change = 4 * prior::logit;

/// For telling an etalon from its mirror image. Assumed: a grating leaks within 15 % of its data sheet, and a
/// splice is within 4 mm in 90 cm.
inline constexpr double mirror_tolerance = 0.15;
inline constexpr double splice_share = 0.0045;
/// The chi-squared at which those settle the order, and the sigmas by which the trace must agree.
inline constexpr double sure_order_support = 9;
inline constexpr double sure_order_sigmas = 2;
/// Where the lengths are the same both ways little hangs on it, and this chi-squared will do.
inline constexpr double likely_order_support = 4.5;
/// Gratings that differ by more than their tolerance need side with the reverse by only this to be doubted.
inline constexpr double distinct_order_sigmas = 1;

/// Gratings that act shorter than this share of their length are apodised. Assumed: one sigma of the prior.
inline constexpr double least_uniform_share = 0.8;

/// How well the turns of a ramp fix the middle half of its slope, as a share of that. Assumed.
inline constexpr double turn_sigma = 1e-4;
/// And in samples, which counts in a short record. Tuned: simulated scans of 10,000 points scatter by this.
inline constexpr double turn_sigma_samples = 3;
/// How far the span of one direction may be from the mean of both, as a share. Assumed.
inline constexpr double one_direction_sigma = 5e-3;

}  // namespace etalon::fit
