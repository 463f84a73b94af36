#include "synth/model/units.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

TEST(Units, ReadsPrefixes) {
  EXPECT_DOUBLE_EQ(parse_quantity("90cm", "m"), 0.9);
  EXPECT_DOUBLE_EQ(parse_quantity(" +0.5 mm ", "m"), 5e-4);
  EXPECT_DOUBLE_EQ(parse_quantity("50\u00b5m", "m"), 5e-5);
  EXPECT_DOUBLE_EQ(parse_quantity("2m", "m"), 2);
  EXPECT_DOUBLE_EQ(parse_quantity("2.5GHz", "Hz"), 2.5e9);
  EXPECT_EQ(parse_quantity("0", "m"), 0);
  EXPECT_EQ(parse_decibels("-30dB"), -30);
}

TEST(Units, OnePicometreIs125MegahertzAt1550Nanometres) {
  EXPECT_NEAR(parse_span_hz("1pm", 1550e-9), 124.8e6, 0.05e6);
  EXPECT_EQ(parse_span_hz("200MHz", 1550e-9), 200e6);
}

TEST(Units, RefusesWhatWouldNeedAGuess) {
  for (const char* text : {"", "90", "cm", "0,5mm", "1GHz", "nanm", "infm", "1e308Tm", "1mm2", "+-1m"}) {
    EXPECT_THROW((void)parse_quantity(text, "m"), InputError) << text;
  }
  EXPECT_THROW((void)parse_span_hz("20", 1550e-9), InputError);
  EXPECT_THROW((void)parse_decibels("-30dBm"), InputError);
  EXPECT_THROW((void)parse_number("3x"), InputError);
}

TEST(Units, PrintsWithTheNearestPrefix) {
  EXPECT_EQ(format_quantity(2.5e9, "Hz"), "2.5 GHz");
  EXPECT_EQ(format_quantity(-2.34e-4, "m", 2), "-234 um");
  EXPECT_EQ(format_quantity(999.99, "Hz"), "1 kHz");
  EXPECT_EQ(format_quantity(0, "m"), "0 m");
}

RC_GTEST_PROP(UnitsProperty, ReadsWhatItPrints, ()) {
  const double value = *rc::gen::inRange(-99'999, 99'999) * std::pow(10.0, *rc::gen::inRange(-20, 14));
  RC_ASSERT(std::abs(parse_quantity(format_quantity(value, "m", 6), "m") - value) <= 1e-12 * std::abs(value));
}

RC_GTEST_PROP(UnitsProperty, AnyTextIsFiniteOrRefused, ()) {
  const auto text = *rc::gen::container<std::string>(rc::gen::elementOf(std::string("0199e+-., mGHzpinfa")));
  try {
    RC_ASSERT(std::isfinite(parse_span_hz(text.substr(0, 7), 1550e-9)));
  } catch (const InputError& error) {
    RC_ASSERT(std::string(error.what()).starts_with("'" + text.substr(0, 7) + "'"));
  }
}

}  // namespace
}  // namespace etalon
