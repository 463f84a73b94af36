#include "synth/fit/fit.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "synth/model/input_error.hpp"
#include "tests/synth/fit/recording.hpp"

namespace etalon {
namespace {

using testing::Contains;
using testing::HasSubstr;

Etalon two_cavities() { return {{0.87, 0.99, 0.91}, {0.9, 0.66}}; }

FitOptions with_ramp() { return {.signal = "detector", .ramp = "ramp"}; }

FitOptions with_reference() {
  return {.signal = "detector",
          .ramp = "ramp",
          .reference = ReferenceChannel{"reference", test_reference_fsr_hz}};
}

/// A shorter record than a scope's, to keep the tests quick.
TestBench quick(TestBench bench = {}) {
  bench.samples = 40'000;
  return bench;
}

/// Trusted, within the bound and within five of its own sigmas. A nominal scale is allowed for.
void expect_lengths(const FitSummary& fit, const Etalon& built, double bound_m = 20e-6) {
  ASSERT_TRUE(fit.reliable) << fit.reason;
  const auto total_m = [](const Etalon& etalon) {
    return std::reduce(etalon.optical_lengths_m.begin(), etalon.optical_lengths_m.end());
  };
  const double scale = fit.scale == Scale::nominal ? total_m(*fit.etalon) / total_m(built) : 1;
  for (std::size_t m = 0; m < built.cavities(); ++m) {
    EXPECT_NEAR(fit.etalon->optical_lengths_m[m], scale * built.optical_lengths_m[m],
                std::min(bound_m, 5 * fit.length_sigmas_m()[m] + 1e-12))
        << "cavity " << m + 1;
  }
}

struct Scenario {
  const char* name;
  Etalon design = two_cavities();
  TestBench bench;
  const char* warning = nullptr;
  double bound_m = 20e-6;
};

std::ostream& operator<<(std::ostream& stream, const Scenario& scenario) { return stream << scenario.name; }

std::vector<Scenario> scenarios() {
  return {
      {.name = "Plain"},
      {.name = "ShortCavities", .design = {{0.87, 0.99, 0.99, 0.91}, {0.3, 0.06, 0.18}}},
      {.name = "WeakGratings", .design = {{0.3, 0.5, 0.4}, {0.9, 0.66}}},
      {.name = "HalfSlopesAtTheEnds",
       .design = {{0.5, 0.7, 0.55}, {0.3, 0.22}},
       .bench = {.start_s = -0.4, .end_s = 2.4}},
      {.name = "BareFibreEnds", .design = {{0.04, 0.04, 0.05}, {0.5, 0.3}}},
      {.name = "NarrowSweep", .bench = {.span_hz = 3e9}, .bound_m = 50e-6},
      {.name = "CurvedSweep", .bench = {.curvature = 0.1}},
      {.name = "SineSweep", .bench = {.sine = true}},
      {.name = "ManyPeriods", .bench = {.end_s = 6.1, .span_hz = 4e9}},
      {.name = "LateTurn", .bench = {.late_turn_s = 0.15}},
      {.name = "Drift", .bench = {.drift_rad_per_s = 0.08}},
      {.name = "ChangingDrift", .bench = {.bend_rad_per_s2 = 0.05}, .warning = "drift changed"},
      {.name = "Hum", .bench = {.hum = 0.01}, .warning = "hum at"},
      {.name = "Jitter", .bench = {.ripple_hz = 1e6}, .warning = "jitters", .bound_m = 50e-6},
      {.name = "Clipping", .bench = {.clip = 0.3}, .warning = "clipped"},
      {.name = "ModeHop", .bench = {.hop_hz = 3e10}, .warning = "mode hop"},
      {.name = "Splitting", .bench = {.split_rad = 0.5}, .warning = "polarisation"},
      {.name = "OneSlope", .bench = {.start_s = 0, .end_s = 1}, .warning = "one direction"},
  };
}

class FitScenario : public testing::TestWithParam<Scenario> {};

TEST_P(FitScenario, IsMeasuredWithAndWithoutAReference) {
  const Scenario& scenario = GetParam();
  const Etalon built = misbuild(scenario.design, 1);
  const Trace trace = record_sweeps(built, quick(scenario.bench));
  for (const FitOptions& options : {with_reference(), with_ramp()}) {
    SCOPED_TRACE(options.reference ? "with a reference" : "without");
    const FitSummary fit = fit_etalon(trace, {scenario.design}, options);
    expect_lengths(fit, built, scenario.bound_m);
    EXPECT_EQ(fit.scale, options.reference ? Scale::reference : Scale::nominal);
    if (scenario.warning != nullptr) {
      EXPECT_THAT(fit.warnings, Contains(HasSubstr(scenario.warning)));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Fit, FitScenario, testing::ValuesIn(scenarios()), testing::PrintToStringParamName());

TEST(Fit, GivesTheWholeEtalonWithTheSignOfADiodesTuning) {
  const Etalon built = misbuild(two_cavities(), 2);
  const FitSummary fit = fit_etalon(record_sweeps(built, quick()), {two_cavities()}, with_reference());
  expect_lengths(fit, built);
  EXPECT_TRUE(fit.detuning_sign_known);
  EXPECT_THAT(fit.warnings, testing::IsEmpty());
  EXPECT_THAT(fit.rivals, testing::IsEmpty());
  EXPECT_THAT(fit.etalon->reflectivities,
              testing::Pointwise(testing::DoubleNear(0.015), built.reflectivities));
  EXPECT_NEAR(fit.curve.rms_residual / fit.curve.noise, 1, 0.1);
  EXPECT_EQ(fit.curve.slope_starts.size(), 2);
  EXPECT_GT(fit.curve.detuning_hz[0], fit.curve.detuning_hz[1000]);

  // The zeros of detuning differ, so look for one at which both phases agree.
  double nearest_rad = INFINITY;
  for (int step = -4000; step <= 4000; ++step) {
    double furthest_rad = 0;
    for (std::size_t m = 0; m < 2; ++m) {
      const double shift_rad = 4 * std::numbers::pi * built.optical_lengths_m[m] * step * 1e5 / 299'792'458.0;
      furthest_rad = std::max(
          furthest_rad, std::abs(std::remainder(built.phases_rad[m] + shift_rad - fit.etalon->phases_rad[m],
                                                2 * std::numbers::pi)));
    }
    nearest_rad = std::min(nearest_rad, furthest_rad);
  }
  EXPECT_LT(nearest_rad, 0.01);
}

TEST(Fit, GivesThePhasesOfTheBrighterPolarisation) {
  const Etalon built = misbuild(two_cavities(), 5);
  Etalon dimmer = built;
  dimmer.phases_rad = {built.phases_rad[0] + 0.6, built.phases_rad[1] - 0.4};
  Trace trace{.axis_kind = AxisKind::frequency_hz, .channels = {{.name = "power"}}};
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 1e-3);
  for (int i = -10'000; i <= 10'000; ++i) {
    trace.axis.push_back(193e12 + 3e5 * i);
    trace.channels[0].values.push_back(0.7 * airy_transmission(built, 3e5 * i) +
                                       0.3 * airy_transmission(dimmer, 3e5 * i) + noise(random));
  }
  const FitSummary fit = fit_etalon(trace, {two_cavities()});
  expect_lengths(fit, built);
  EXPECT_THAT(fit.etalon->phases_rad, testing::Pointwise(testing::DoubleNear(0.02), built.phases_rad));
}

TEST(Fit, FindsTheTurnsWithoutARamp) {
  const Etalon built = misbuild(two_cavities(), 3);
  const FitSummary fit = fit_etalon(record_sweeps(built, quick({.drift_rad_per_s = 0.08})), {two_cavities()});
  expect_lengths(fit, built);
  EXPECT_FALSE(fit.detuning_sign_known);
  EXPECT_EQ(fit.drifts_rad_per_s.size(), 2);
}

TEST(Fit, TakesSlowNoiseForNoise) {
  const Etalon built = misbuild(two_cavities(), 3);
  Trace trace = record_sweeps(built, quick());
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.0015);
  double slow = 0;
  for (double& value : trace.channels[0].values) value += slow = 0.97 * slow + noise(random);
  expect_lengths(fit_etalon(trace, {two_cavities()}, with_reference()), built, 50e-6);
}

TEST(Fit, CoversADriftThatOneSlopeCannotShow) {
  const Etalon built = misbuild(two_cavities(), 4);
  const TestBench bench = quick({.start_s = 0, .end_s = 1, .drift_rad_per_s = 0.08});
  expect_lengths(fit_etalon(record_sweeps(built, bench), {two_cavities()}, with_reference()), built, 300e-6);
}

TEST(Fit, IsNotMisledByADriftThatChangesThePatternBetweenSlopes) {
  const Etalon design{{0.87, 0.99, 0.99, 0.91}, {0.9, 0.66, 0.66}};
  const Etalon built = misbuild(design, 4);
  const FitSummary fit =
      fit_etalon(record_sweeps(built, quick({.seed = 4, .drift_rad_per_s = 1})), {design}, with_reference());
  EXPECT_EQ(fit.reason_code, "slopes_disagree");
  EXPECT_THAT(fit.reason, HasSubstr("drifted fast"));
}

TEST(Fit, IsNotMisledByAPartSlopeWithAHandfulOfPeaks) {
  const Etalon design{{0.87, 0.99, 0.99, 0.99, 0.91}, {0.9, 0.9, 0.66, 0.66}};
  const Etalon built = misbuild(design, 1);
  const TestBench bench{.seed = 1, .samples = 50'000, .start_s = -0.4, .end_s = 2.4, .drift_rad_per_s = 0.08};
  expect_lengths(fit_etalon(record_sweeps(built, bench), {design}, with_reference()), built, 50e-6);
}

TEST(Fit, TakesAnAxisOfWavelengthAsItsScale) {
  const Etalon built = misbuild(two_cavities(), 5);
  Trace trace{.axis_kind = AxisKind::wavelength_m, .channels = {{.name = "power"}}};
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 1e-3);
  for (int i = -10'000; i <= 10'000; ++i) {
    trace.axis.push_back(1550e-9 + 5e-15 * i);
    const double detuning_hz = 299'792'458.0 * (1 / trace.axis.back() - 1 / 1550e-9);
    trace.channels[0].values.push_back(airy_transmission(built, detuning_hz) + noise(random));
  }
  const FitSummary fit = fit_etalon(trace, {two_cavities()});
  expect_lengths(fit, built);
  EXPECT_EQ(fit.scale, Scale::axis);
  EXPECT_THAT(fit.etalon->phases_rad, testing::Pointwise(testing::DoubleNear(0.02), built.phases_rad));
}

TEST(Fit, CarriesTheUncertaintyOfAnAnchorAndOfAReference) {
  const Etalon built = misbuild(two_cavities(), 6);
  const Trace trace = record_sweeps(built, quick());
  FitOptions anchored = with_ramp();
  anchored.anchor = {1, built.optical_lengths_m[1], 66e-6};
  FitOptions referenced = with_reference();
  referenced.reference->fsr_sigma_hz = 1e-4 * test_reference_fsr_hz;
  for (const FitOptions& options : {anchored, referenced}) {
    const FitSummary fit = fit_etalon(trace, {two_cavities()}, options);
    expect_lengths(fit, built);
    EXPECT_THAT(fit.length_sigmas_m(), testing::Pointwise(testing::DoubleNear(2e-6), {90e-6, 66e-6}));
  }
}

TEST(Fit, CalibratesOnOneKnownCavityAndMeasuresAnotherEtalon) {
  const Etalon cavity{{0.87, 0.91}, {0.5}};
  const Etalon known = misbuild(cavity, 7);
  const Trace known_trace = record_sweeps(known, quick());
  FitOptions options = with_ramp();
  EXPECT_THAT(fit_etalon(known_trace, {cavity}, options).reason, HasSubstr("nothing gives the scale"));
  options.anchor = {0, known.optical_lengths_m[0], 0};
  options.calibration = fit_etalon(known_trace, {cavity}, options).calibration;
  ASSERT_TRUE(options.calibration);

  options.anchor.reset();
  const Etalon built = misbuild(two_cavities(), 8);
  const FitSummary fit = fit_etalon(record_sweeps(built, quick()), {two_cavities()}, options);
  EXPECT_EQ(fit.scale, Scale::calibration);
  expect_lengths(fit, built, 300e-6);
}

TEST(Fit, MeasuresACavityThatIsCentimetresOut) {
  const Etalon built = misbuild({{0.87, 0.99, 0.91}, {0.9, 0.59}}, 9);
  expect_lengths(fit_etalon(record_sweeps(built, quick()), {two_cavities()}, with_reference()), built);
}

TEST(Fit, DoesNotTrustASwappedPair) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Etalon built = misbuild({{0.87, 0.99, 0.91}, {0.66, 0.9}}, seed);
    const FitSummary fit = fit_etalon(record_sweeps(built, quick()), {two_cavities()}, with_reference());
    EXPECT_THAT(fit.reason, HasSubstr("wrong order"));
    EXPECT_THAT(fit.rivals, Contains(testing::Field(&Rival::mirror_image, true)));
  }
}

TEST(Fit, ListsTheMirrorImageOfASwappedPairBetweenLikeGratings) {
  const Etalon design{{0.88, 0.99, 0.9}, {0.9, 0.66}};
  const auto fit_of = [&](std::vector<double> lengths_m) {
    const Etalon built{design.reflectivities, std::move(lengths_m), {1, -2}, 0.98};
    return fit_etalon(record_sweeps(built, quick()), {design}, with_reference());
  };
  EXPECT_THAT(fit_of({0.661, 0.902}).rivals, Contains(testing::Field(&Rival::mirror_image, true)));
  const FitSummary in_order = fit_of({0.902, 0.661});
  EXPECT_THAT(in_order.rivals, testing::IsEmpty());
  EXPECT_THAT(in_order.warnings, Contains(HasSubstr("too alike")));
}

TEST(Fit, DoesNotTakeADoubledCavityForSplitResonances) {
  for (unsigned seed = 1; seed <= 2; ++seed) {
    const Etalon built = misbuild({{0.87, 0.99, 0.91}, {0.9, 1.32}}, seed);
    const FitSummary fit =
        fit_etalon(record_sweeps(built, quick({.seed = seed})), {two_cavities()}, with_reference());
    // The two cannot be told apart, so whichever the search meets first is a true answer.
    if (fit.reason_code != "doubled_cavity") expect_lengths(fit, built);
  }
}

void expect_missing_grating(const Etalon& design, const Etalon& wrong) {
  for (unsigned seed = 1; seed <= 2; ++seed) {
    const Trace trace = record_sweeps(misbuild(wrong, seed), quick({.seed = seed}));
    EXPECT_EQ(fit_etalon(trace, {design}, with_reference()).reason_code, "missing_grating")
        << "seed " << seed;
  }
}

TEST(Fit, DoesNotInventACavityWhereAGratingIsMissing) {
  expect_missing_grating({{0.87, 0.99, 0.91}, {0.9, 0.9}}, {{0.87, 0.91}, {1.8}});
  expect_missing_grating({{0.87, 0.99, 0.99, 0.91}, {0.9, 0.66, 0.66}}, {{0.87, 0.99, 0.91}, {0.9, 1.32}});
}

TEST(Fit, NamesTheSamplingOfAScreenExport) {
  const Trace trace =
      record_sweeps(misbuild(two_cavities(), 1), {.samples = 1200, .ripple_hz = 3e6, .jitter_hz = 1e6});
  const FitSummary fit = fit_etalon(trace, {two_cavities()}, with_ramp());
  EXPECT_EQ(fit.reason_code, "undersampled");
  EXPECT_THAT(fit.reason, HasSubstr("whole memory"));
}

TEST(Fit, ReportsItsProgress) {
  std::vector<std::string> steps;
  FitOptions options = with_reference();
  options.progress = [&](std::string_view step) { steps.emplace_back(step); };
  EXPECT_TRUE(
      fit_etalon(record_sweeps(misbuild(two_cavities(), 1), quick()), {two_cavities()}, options).reliable);
  EXPECT_THAT(steps, Contains(HasSubstr("searching")));
}

TEST(Fit, AsksForNoSecondSlopeWhereThereIsOne) {
  const Trace trace = record_sweeps(misbuild(two_cavities(), 1), quick());
  const FitSummary fit = fit_etalon(trace, {{{0.87, 0.91}, {0.9}}}, with_reference());
  EXPECT_FALSE(fit.reliable);
  EXPECT_THAT(fit.warnings, testing::Not(Contains(HasSubstr("one direction"))));
}

TEST(Fit, DoesNotTrustADesignWithACavityTooFew) {
  const Etalon built = misbuild({{0.87, 0.99, 0.99, 0.91}, {0.9, 0.66, 0.42}}, 1);
  EXPECT_FALSE(fit_etalon(record_sweeps(built, quick()), {two_cavities()}, with_reference()).reliable);
}

TEST(Fit, DoesNotTrustSignalsThatNoEtalonMade) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise;
  for (const std::size_t samples : {5, 130, 1500}) {
    Trace trace = record_sweeps(misbuild(two_cavities(), 1), {.samples = samples, .span_hz = 2e9});
    for (const bool is_spiky : {true, false}) {
      double walk = 0;
      for (double& value : trace.channels[0].values) {
        walk = 0.9 * walk + noise(random);
        value = is_spiky ? 0.01 * noise(random) + std::max(noise(random) - 2.2, 0.0) : walk;
      }
      for (const FitOptions& options : {with_reference(), FitOptions{}}) {
        EXPECT_FALSE(fit_etalon(trace, {two_cavities()}, options).reliable) << samples << " samples";
      }
    }
  }
}

TEST(Fit, SaysWhatIsMissing) {
  const Etalon built = misbuild(two_cavities(), 1);
  Trace trace = record_sweeps(built, quick({.light = 0}));
  const auto reason = [&] { return fit_etalon(trace, {two_cavities()}, with_reference()).reason; };
  EXPECT_THAT(reason(), HasSubstr("light reaches the detector"));
  trace.channels[2].values = trace.channels[0].values;
  EXPECT_THAT(reason(), HasSubstr("fringes"));
  trace.channels[1].values = trace.channels[0].values;
  EXPECT_THAT(reason(), HasSubstr("holds no ramp"));
}

TEST(Fit, RepeatsExactlyAndStopsWhenAsked) {
  const Trace trace = record_sweeps(misbuild(two_cavities(), 1), quick());
  FitOptions options = with_ramp();
  EXPECT_EQ(fit_etalon(trace, {two_cavities()}, options).etalon->optical_lengths_m,
            fit_etalon(trace, {two_cavities()}, options).etalon->optical_lengths_m);
  std::stop_source source;
  source.request_stop();
  options.stop = source.get_token();
  EXPECT_THAT(fit_etalon(trace, {two_cavities()}, options).reason, HasSubstr("stopped"));
}

TEST(Fit, RefusesOptionsThatMakeNoSense) {
  const Trace trace = record_sweeps(misbuild(two_cavities(), 1), {.samples = 200});
  for (const FitOptions& options : std::vector<FitOptions>{{.signal = "absent"},
                                                           {.ramp = "detector"},
                                                           {.reflected = "detector"},
                                                           {.reflected = "reference", .dips = true},
                                                           {.reference = ReferenceChannel{"reference", 0}},
                                                           {.anchor = Anchor{2, 0.9}},
                                                           {.anchor = Anchor{0, 0.9, -1}},
                                                           {.calibration = SweepCalibration{NAN}}}) {
    EXPECT_THROW(static_cast<void>(fit_etalon(trace, {two_cavities()}, options)), InputError);
  }
}

}  // namespace
}  // namespace etalon
