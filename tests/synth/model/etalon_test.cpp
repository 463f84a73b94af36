#include "synth/model/etalon.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "synth/model/fibre.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

TEST(Etalon, OneLossyCavityFollowsAirysFormula) {
  const Etalon etalon{{0.87, 0.91}, {0.9}, {0.4}, 0.96};
  const double loop = std::sqrt(0.87 * 0.91 * 0.96);
  for (const double detuning_hz : {-3e9, -1e7, 0.0, 4e7, 1e8}) {
    const double half_angle = (4 * std::numbers::pi * 0.9 * detuning_hz / 299'792'458.0 + 0.4) / 2;
    const double airy = 0.13 * 0.09 * std::sqrt(0.96) /
                        (std::pow(1 - loop, 2) + 4 * loop * std::pow(std::sin(half_angle), 2));
    EXPECT_NEAR(transmission(etalon, detuning_hz), airy, 1e-12);
  }
}

TEST(Etalon, TransmitsTheSameFromEitherEnd) {
  const Etalon etalon{{0.87, 0.99, 0.5, 0.91}, {0.9, 0.31, 0.66}, {0.4, -2.0, 1.0}, 0.98};
  Etalon mirrored = etalon;
  std::ranges::reverse(mirrored.reflectivities);
  std::ranges::reverse(mirrored.optical_lengths_m);
  std::ranges::reverse(mirrored.phases_rad);
  for (const double detuning_hz : {-3e9, 0.0, 4e7}) {
    EXPECT_NEAR(transmission(etalon, detuning_hz) / transmission(mirrored, detuning_hz), 1, 1e-10);
  }
}

TEST(Etalon, RefusesWhatIsNotPhysical) {
  EXPECT_NO_THROW(check_etalon({{0.9, 0.9}, {1}}));
  EXPECT_THROW(check_etalon({{0.9, 1.0}, {1}}), InputError);
  EXPECT_THROW(check_etalon({{0.9, NAN}, {1}}), InputError);
  EXPECT_THROW(check_etalon({{0.9, 0.9}, {0}}), InputError);
  EXPECT_THROW(check_etalon({{0.9, 0.9}, {1, 1}}), InputError);
  EXPECT_THROW(check_etalon({{0.9, 0.9}, {1}, {0, 0}}), InputError);
  EXPECT_THROW(check_etalon({{0.9, 0.9}, {1}, {}, 1.1}), InputError);
}

TEST(Fibre, GivesThePapersLengthsAtItsIndex) {
  const auto lengths_m = fibre_lengths_m({{0.87, 0.99, 0.91}, {0.90, 0.66}}, {.group_index = 1.45});
  EXPECT_NEAR(lengths_m[0], 0.6207, 5e-5);
  EXPECT_NEAR(lengths_m[1], 0.4552, 5e-5);
}

TEST(Fibre, GratingsCountTowardsTheCavity) {
  // A uniform grating of coupling strength kL reflects tanh^2(kL) and is entered by L tanh(kL) / (2 kL).
  const double reflectivity = std::pow(std::tanh(2.0), 2);
  const Fibre fibre{.group_index = 1.5, .grating_length_m = 0.01};
  const Etalon etalon{{reflectivity, reflectivity}, {0.3}};
  const auto cut_m = fibre_lengths_m(etalon, fibre);
  EXPECT_NEAR(cut_m[0], 0.2 - 2 * 0.01 * std::tanh(2.0) / 4, 1e-12);
  EXPECT_NEAR(optical_lengths_m(etalon.reflectivities, cut_m, fibre)[0], 0.3, 1e-12);
}

}  // namespace
}  // namespace etalon
