#include "synth/verdict/verdict.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Etalon with_lengths(std::vector<double> lengths_m) {
  return {std::vector(lengths_m.size() + 1, 0.9), std::move(lengths_m)};
}

FitSummary fitted(const std::vector<double>& lengths_m, double sigma_m = 1e-6,
                  Scale scale = Scale::reference) {
  FitSummary fit{.reliable = true, .scale = scale, .etalon = with_lengths(lengths_m)};
  fit.length_covariance_m2.assign(lengths_m.size(), std::vector<double>(lengths_m.size()));
  for (std::size_t m = 0; m < lengths_m.size(); ++m) fit.length_covariance_m2[m][m] = sigma_m * sigma_m;
  return fit;
}

Verdict judge_90_66(const FitSummary& fit, double tolerance_m = 1e-3) {
  return judge(fit, with_lengths({0.90, 0.66}), tolerance_m);
}

TEST(Verdict, NamesTheCavityThatIsOutAndByHowMuch) {
  const Verdict verdict = judge_90_66(fitted({0.9004, 0.6581}));
  EXPECT_EQ(verdict.outcome, Outcome::fail);
  EXPECT_THAT(verdict.cavities, ElementsAre(Outcome::pass, Outcome::fail));
  EXPECT_THAT(verdict.reason, HasSubstr("cavity 2 is 1.900 mm too short (sigma 1 um)"));
  EXPECT_EQ(judge_90_66(fitted({0.9004, 0.6581}), 3e-3).outcome, Outcome::pass);
}

TEST(Verdict, IsInconclusiveWithinThreeSigmaOfTheLimit) {
  constexpr double sigma_m = 1e-4;
  EXPECT_EQ(judge_90_66(fitted({0.90069, 0.66}, sigma_m)).outcome, Outcome::pass);
  EXPECT_EQ(judge_90_66(fitted({0.90071, 0.66}, sigma_m)).outcome, Outcome::inconclusive);
  EXPECT_EQ(judge_90_66(fitted({0.89871, 0.66}, sigma_m)).outcome, Outcome::inconclusive);
  EXPECT_EQ(judge_90_66(fitted({0.89869, 0.66}, sigma_m)).outcome, Outcome::fail);
  EXPECT_EQ(judge_90_66(fitted({0.901, 0.67}, sigma_m)).outcome, Outcome::fail);
}

TEST(Verdict, NeverPassesOnADoubtfulFit) {
  FitSummary fit = fitted({0.90, 0.66});
  fit.reliable = false;
  fit.reason = "the laser hopped";
  EXPECT_EQ(judge_90_66(fit).outcome, Outcome::inconclusive);
  EXPECT_EQ(judge_90_66(fit).reason, "the laser hopped");
  EXPECT_EQ(judge_90_66({}).outcome, Outcome::inconclusive);
  EXPECT_EQ(judge_90_66(fitted({0.90, 0.66}, NAN)).outcome, Outcome::inconclusive);
  EXPECT_EQ(judge_90_66(fitted({NAN, 0.66})).outcome, Outcome::inconclusive);
  EXPECT_THROW((void)judge_90_66(fit, 0), InputError);
}

TEST(Verdict, ARivalMattersOnlyIfItChangesTheAnswer) {
  FitSummary fit = fitted({0.90, 0.66});
  fit.rivals = {{with_lengths({0.9001, 0.66})}};
  EXPECT_EQ(judge_90_66(fit).outcome, Outcome::pass);
  fit.rivals.push_back({with_lengths({0.66, 0.90}), true});
  EXPECT_EQ(judge_90_66(fit).outcome, Outcome::inconclusive);
  EXPECT_THAT(judge_90_66(fit).reason, HasSubstr("66.000, 90.000 cm"));
}

TEST(Verdict, WithoutAScaleSpeaksOfRatiosAndSaysSo) {
  const Verdict verdict = judge_90_66(fitted({0.9002, 0.6598}, 1e-6, Scale::nominal));
  EXPECT_EQ(verdict.outcome, Outcome::pass);
  EXPECT_TRUE(verdict.ratios_only);
  EXPECT_THAT(verdict.reason, HasSubstr("ratios only"));
  EXPECT_EQ(judge_90_66(fitted({0.902, 0.658}, 1e-6, Scale::nominal)).outcome, Outcome::fail);
  EXPECT_EQ(judge(fitted({0.9}, 0, Scale::nominal), with_lengths({0.9}), 1e-3).outcome,
            Outcome::inconclusive);
}

TEST(Verdict, WithoutAScaleFailsOnlyWhatFailsAtEveryScale) {
  // Errors of +0.8, -0.8 and -0.8 mm are in tolerance, but look larger once the sum is made the design's.
  const double scale = 1.5 / 1.4992;
  const FitSummary fit = fitted({0.5008 * scale, 0.4992 * scale, 0.4992 * scale}, 1e-6, Scale::nominal);
  EXPECT_EQ(judge(fit, with_lengths({0.5, 0.5, 0.5}), 1e-3).outcome, Outcome::inconclusive);
}

}  // namespace
}  // namespace etalon
