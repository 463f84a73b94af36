#include "config/calibration_file.hpp"

#include <gmock/gmock.h>

#include "synth/model/input_error.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

// As version 1 was first written. Every later release must open it.
constexpr std::string_view calibration_version_1 = R"([calibration]
format_version = 1
date = "2026-12-18T09:30:00Z"
middle_span_hz = 6750123456.5
sigma_hz = 75000
repeatability = 0.0001

[settings]
laser = "Thorlabs,\"CLD1015\",M001"
current_a = 0.08
temperature_c = 25
ramp_amplitude_vpp = 0.1
ramp_offset_v = 0
ramp_frequency_hz = 0.5
ramp_measured = false
)";

TEST(CalibrationFile, OpensVersionOneWhole) {
  const testing::ScratchDir folder;
  const Calibration calibration = load_calibration(folder.write("c.toml", calibration_version_1));
  EXPECT_EQ(calibration.sweep.middle_span_hz, 6750123456.5);
  EXPECT_EQ(calibration.settings.laser, "Thorlabs,\"CLD1015\",M001");
  EXPECT_EQ(format_calibration(calibration), calibration_version_1);
}

TEST(CalibrationFile, RefusesANewerVersionByNameAndAnyOtherFile) {
  const testing::ScratchDir folder;
  const auto loading = [&folder](std::string_view text) {
    return [&folder, text] { return load_calibration(folder.write("c.toml", text)); };
  };
  using ::testing::HasSubstr;
  using ::testing::ThrowsMessage;
  EXPECT_THAT(loading("[calibration]\nformat_version = 2\nnew = 1"),
              ThrowsMessage<InputError>(HasSubstr("format_version = 2")));
  EXPECT_THAT(loading("[etalon]"), ThrowsMessage<InputError>(HasSubstr("etalon calibrate")));
}

}  // namespace
}  // namespace etalon
