#include "synth/verdict/calibration.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

Calibration stored_calibration() {
  return {{6e9, 3e5}, 4e5 / 6e9, {"CLD1015 M001", 0.08, 25, 0.1, 0, 0.5}, "2026-01-01"};
}

TEST(Calibration, AddsRepeatabilityToItsUncertainty) {
  const SweepCalibration sweep = apply_calibration(stored_calibration(), stored_calibration().settings);
  EXPECT_EQ(sweep.middle_span_hz, 6e9);
  EXPECT_NEAR(sweep.sigma_hz, 5e5, 1e-3);
}

TEST(Calibration, IsRefusedAtAnyOtherOrUnknownSetting) {
  for (const auto setting :
       {&SweepSettings::current_a, &SweepSettings::temperature_c, &SweepSettings::ramp_amplitude_vpp,
        &SweepSettings::ramp_offset_v, &SweepSettings::ramp_frequency_hz}) {
    SweepSettings settings = stored_calibration().settings;
    *(settings.*setting) += 0.01;
    EXPECT_THROW((void)apply_calibration(stored_calibration(), settings), InputError);
    (settings.*setting).reset();
    EXPECT_THROW((void)apply_calibration(stored_calibration(), settings), InputError);
  }
  SweepSettings settings = stored_calibration().settings;
  settings.laser = "CLD1015 M002";
  EXPECT_THROW((void)apply_calibration(stored_calibration(), settings), InputError);
}

TEST(Calibration, ReadsATrianglesSettingsOffItsChannel) {
  Trace trace{.axis_kind = AxisKind::time_s, .channels = {{.name = "ramp"}}};
  for (int i = 0; i < 22'000; ++i) {
    trace.axis.push_back(1e-4 * i);
    trace.channels[0].values.push_back(0.01 - 0.05 + 0.1 * std::abs(std::remainder(1e-4 * i - 0.1, 2)));
  }
  const SweepSettings settings = measure_ramp_settings(trace, trace.channels[0]);
  EXPECT_NEAR(*settings.ramp_amplitude_vpp, 0.1, 5e-5);
  EXPECT_NEAR(*settings.ramp_offset_v, 0.01, 5e-5);
  EXPECT_NEAR(*settings.ramp_frequency_hz, 0.5, 2e-4);
}

}  // namespace
}  // namespace etalon
