#include "config/design_file.hpp"

#include <gmock/gmock.h>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

constexpr std::string_view two_gratings = "[etalon]\nreflectivities = [0.87, 0.91]\n";

std::string design_refusal(std::string_view start, std::string_view rest = "") {
  try {
    return "accepted: " + format_design(parse_design(std::string(start).append(rest), "d.toml"));
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(DesignFile, ReadsLengthsInCentimetres) {
  const Design design =
      parse_design("[etalon]\nreflectivities=[0.87,0.99,0.91]\noptical_lengths_cm=[90,66.5]", "");
  EXPECT_THAT(design.etalon.reflectivities, ElementsAre(0.87, 0.99, 0.91));
  EXPECT_THAT(design.etalon.optical_lengths_m, ElementsAre(0.9, 0.665));
  EXPECT_TRUE(design.etalon.phases_rad.empty());
  EXPECT_EQ(design.fibre.group_index, 1.468);
}

TEST(DesignFile, TurnsFibreIntoOpticalLength) {
  const Design design =
      parse_design(std::string(two_gratings) + "fibre_lengths_cm = [60]\ngroup_index = 1.5", "");
  EXPECT_NEAR(design.etalon.optical_lengths_m[0], 0.9, 1e-15);
}

TEST(DesignFile, ReadsBackWhatItWrote) {
  const Design design{
      {{0.87, 0.99, 0.91}, {0.9023, 0.6581}, {1.25, -3}, 0.98}, {1310e-9, 1.45, 0.004}, Band{2.5e9, 1e8}};
  const Design read = parse_design(format_design(design), "");
  EXPECT_THAT(read.etalon.optical_lengths_m, Pointwise(DoubleNear(1e-14), design.etalon.optical_lengths_m));
  EXPECT_EQ(read.etalon.phases_rad, design.etalon.phases_rad);
  EXPECT_EQ(read.etalon.round_trip_survival, 0.98);
  EXPECT_DOUBLE_EQ(read.fibre.wavelength_m, 1310e-9);
  EXPECT_DOUBLE_EQ(read.fibre.grating_length_m, 0.004);
  EXPECT_NEAR(read.band->fsr_hz, 2.5e9, 1e-3);
  EXPECT_NEAR(read.band->passband_hz, 1e8, 1e-3);
}

TEST(DesignFile, KeepsRealGratingsAndSetsTheLaserBetweenThem) {
  const Design read = parse_design(std::string(two_gratings) +
                                       "optical_lengths_cm = [9]\ngrating_length_mm = 5\n"
                                       "grating_centres_nm = [1550.1, 1550.14]\nbirefringence_rad = [0.2]",
                                   "");
  for (const Design& design : {read, parse_design(format_design(read), "")}) {
    EXPECT_THAT(design.grating_centres_m, Pointwise(DoubleNear(1e-20), {1550.1e-9, 1550.14e-9}));
    EXPECT_NEAR(design.fibre.wavelength_m, 1550.12e-9, 1e-20);
    EXPECT_EQ(design.birefringence.at(0).retardance_rad, 0.2);
    EXPECT_NEAR(design.birefringence.at(0).axis_rad, 0.785398, 1e-6);
  }
}

TEST(DesignFile, RefusesRealGratingsThatAreHalfDescribed) {
  const std::string start = std::string(two_gratings) + "optical_lengths_cm = [9]\n";
  EXPECT_THAT(design_refusal(start, "grating_centres_nm = [1550, 1550]"),
              HasSubstr("give grating_length_mm"));
  EXPECT_THAT(design_refusal(start, "grating_centres_nm = [1550]"), HasSubstr("each of the 2 gratings"));
  EXPECT_THAT(design_refusal(start, "grating_length_mm = 5\ngrating_centres_nm = [0.02, -0.02]"),
              HasSubstr("give whole wavelengths"));
  EXPECT_THAT(design_refusal(start, "birefringence_axes_deg = [10]"),
              HasSubstr("birefringence_rad is missing"));
}

TEST(DesignFile, NamesThePlaceTheValueAndTheRemedy) {
  EXPECT_THAT(
      design_refusal("[etalon]\nreflectivities = [0.87, 91]"),
      HasSubstr("d.toml:2: etalon.reflectivities = [0.87, 91]: 91 is not between 0 and 1; give a share"));
  EXPECT_THAT(
      design_refusal(two_gratings, "optical_length_cm = [9]"),
      HasSubstr("d.toml:3: etalon.optical_length_cm = [9]: unknown key; did you mean 'optical_lengths_cm'?"));
  EXPECT_THAT(design_refusal(two_gratings, "colour = 1"), HasSubstr("the keys here are reflectivities, "));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [90cm]"),
              HasSubstr("d.toml:3: cannot read 'optical_lengths_cm = [90cm]'"));
  EXPECT_THAT(design_refusal(two_gratings), HasSubstr("optical_lengths_cm is missing"));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [90, 66]"), HasSubstr("enclose 1 cavity"));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [nan]"), HasSubstr("finite"));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [-9]"), HasSubstr("-9 is out of range"));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [9]\nfibre_lengths_cm = [6]"),
              HasSubstr("not both"));
  EXPECT_THAT(design_refusal(two_gratings, "optical_lengths_cm = [9]\nfsr_pm = 1\npassband_pm = 2"),
              HasSubstr("passband_pm = 2: give a width between 0 and fsr_pm"));
  EXPECT_THAT(design_refusal(""), HasSubstr("[etalon]"));
}

}  // namespace
}  // namespace etalon
