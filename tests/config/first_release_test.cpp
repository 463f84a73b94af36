// The fixtures were written by the programs of version 0.1.0.
#include <gmock/gmock.h>

#include "config/bench_file.hpp"
#include "config/calibration_file.hpp"
#include "config/design_file.hpp"

namespace etalon {
namespace {

TEST(FirstRelease, ItsSettingsFilesOpen) {
  const std::filesystem::path fixtures = ETALON_PROJECT_DIR "/tests/fixtures";
  const Design design = load_design(fixtures / "design_version_1.toml");
  EXPECT_THAT(design.etalon.optical_lengths_m, ::testing::ElementsAre(0.6, 0.42));
  EXPECT_TRUE(design.band);
  const BenchSettings bench = load_bench(fixtures / "bench_version_1.toml");
  EXPECT_EQ(bench.laser.max_current_a, 0.12);
  EXPECT_EQ(bench.scope.points, 10'000);
  EXPECT_EQ(load_calibration(fixtures / "calibration_version_1.toml").settings.current_a, 0.1);
}

}  // namespace
}  // namespace etalon
