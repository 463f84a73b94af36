#include "config/bench_file.hpp"

#include <gmock/gmock.h>

#include "synth/files/text_file.hpp"
#include "synth/model/input_error.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

std::string bench_text(std::string_view from = "", std::string_view to = "") {
  std::string text =
      "[laser]\nresource = 'L'\nmax_current_a = 0.12\ncurrent_a = 0.1\n"
      "[generator]\nresource = 'G'\n"
      "[scope]\nresource = 'S'\n";
  return text.replace(text.find(from), from.size(), to);
}

void expect_bench_refused(const std::string& text, const std::string& message) {
  EXPECT_THAT([&] { return parse_bench(text, "b.toml"); }, ThrowsMessage<InputError>(HasSubstr(message)));
}

TEST(BenchFile, AnActuatorNeedsItsLimitsAndAChannelOfItsOwn) {
  const std::string begun = "[[actuator]]\nresource = 'P'\nchannel = 2\nkind = 'heater'\n";
  const std::string whole = begun + "max_voltage_v = 5\nmax_current_a = 0.2\n";
  expect_bench_refused(bench_text() + begun, "actuator.max_voltage_v is missing");
  expect_bench_refused(bench_text() + begun + "max_voltage_v = 5", "actuator.max_current_a is missing");
  expect_bench_refused(bench_text() + whole + whole, "give each its own");
  expect_bench_refused(bench_text() + whole.substr(1, 10) + "\n", "write [[actuator]]");
  const BenchSettings settings =
      parse_bench(format_bench(parse_bench(bench_text() + whole, "b.toml")), "b.toml");
  ASSERT_EQ(settings.actuators.size(), 1U);
  EXPECT_TRUE(settings.actuators[0].heater);
  EXPECT_EQ(settings.actuators[0].channel, 2);
  EXPECT_EQ(settings.actuators[0].max_current_a, 0.2);
}

TEST(BenchFile, DefaultsAreThePapersBench) {
  const BenchSettings settings = parse_bench(bench_text(), "b.toml");
  EXPECT_EQ(settings.laser.max_current_a, 0.12);
  EXPECT_EQ(settings.generator.frequency_hz, 0.5);
  EXPECT_EQ(settings.generator.amplitude_vpp, 0.1);
  EXPECT_EQ(settings.scope.ramp_channel, 2);
  EXPECT_EQ(settings.scope.trigger, TriggerSetting::ramp);
  EXPECT_FALSE(settings.reference);
  EXPECT_FALSE(settings.live_page_port);
}

TEST(BenchFile, TheReflectedLightHasAChannelOfItsOwn) {
  EXPECT_FALSE(parse_bench(bench_text(), "b.toml").scope.reflected_channel);
  EXPECT_FALSE(parse_bench(bench_text() + "reflected_channel = 0", "b.toml").scope.reflected_channel);
  const BenchSettings settings = parse_bench(bench_text() + "reflected_channel = 4", "b.toml");
  EXPECT_EQ(parse_bench(format_bench(settings), "b.toml").scope.reflected_channel, 4);
  expect_bench_refused(bench_text() + "reflected_channel = 2", "give the reflected light another");
  expect_bench_refused(bench_text() + "reflected_channel = 3\n[reference]\nfsr_hz = 2e8",
                       "is the reflected light's");
}

TEST(BenchFile, RefusesWithThePlaceAndTheValue) {
  expect_bench_refused(bench_text("max_current_a = 0.12\n"), "laser.max_current_a is missing");
  expect_bench_refused(bench_text("0.12", "120"), "b.toml:3: laser.max_current_a = 120: give the limit");
  expect_bench_refused(bench_text("0.12", "nan"), "give a finite number");
  expect_bench_refused(bench_text("0.12", "0.09"), "laser.current_a = 0.1: that is over");
  expect_bench_refused(bench_text("max_current_a", "max_curent_a"), "did you mean 'max_current_a'");
  expect_bench_refused(bench_text() + "detector_channel = 2", "channel 2 is the detector's");
  expect_bench_refused(bench_text("'G'", "'manual'") + "ramp_channel = 0", "tee its ramp into a channel");
  expect_bench_refused(bench_text() + "trigger = 'generator'", "for the scope's own generator");
  expect_bench_refused(bench_text() + "points = 25000000", "from 1000 to 24000000");
  expect_bench_refused(bench_text() + "[reference]\nfsr_hz = 200", "200 MHz is 200e6");
  expect_bench_refused(bench_text() + "[reference]\nchannel = 2\nfsr_hz = 2e8", "give the reference another");
  expect_bench_refused("[etalon]\n", "this is a design");
}

TEST(BenchFile, EverySettingSurvivesBeingWritten) {
  const BenchSettings given{.laser = {R"(a "quoted" \ name)", 0.2, 0.15, 21.5, 60},
                            .generator = {"scope", 2, 0.05, -0.01, true, "keysight-wavegen"},
                            .scope = {"S", 4, std::nullopt, TriggerSetting::generator, 12'000'000, 8, 3},
                            .reference = ReferenceSettings{1, 199.5e6, 1e3},
                            .timeout_s = 0.5,
                            .speed = 20,
                            .live_page_port = 8150};
  const BenchSettings read = parse_bench(format_bench(given), "b.toml");
  EXPECT_THAT(read.laser, ::testing::FieldsAre(given.laser.resource, 0.2, 0.15, 21.5, 60, ""));
  EXPECT_THAT(read.generator, ::testing::FieldsAre("scope", 2, 0.05, -0.01, true, "keysight-wavegen"));
  EXPECT_THAT(read.scope, ::testing::FieldsAre("S", 4, std::nullopt, TriggerSetting::generator, 12'000'000, 8,
                                               3, std::nullopt, ""));
  EXPECT_EQ(read.reference, given.reference);
  EXPECT_EQ(std::tuple(read.timeout_s, read.speed, *read.live_page_port), std::tuple(0.5, 20.0, 8150));
}

TEST(BenchFile, NeitherTheExampleNorAFirstFileInventsACurrentLimit) {
  expect_bench_refused(format_bench({.laser = {"L"}}), "laser.max_current_a is missing");
  std::string example = read_text_file(ETALON_PROJECT_DIR "/config/examples/bench.toml");
  expect_bench_refused(example, "laser.max_current_a is missing");
  example.insert(example.find("temperature_c"), "max_current_a = 0.12\ncurrent_a = 0.1\n");
  EXPECT_EQ(parse_bench(example, "b.toml").scope.points, 250'000);
}

TEST(BenchFile, TheLaserIsFoundInAFileThatIsOtherwiseWrong) {
  const testing::ScratchDir folder;
  EXPECT_EQ(load_laser_resource(folder.write("b.toml", "[laser]\nresource = 'L'\nnonsense = 1\n")), "L");
  const char* not_toml = "[scope]\nresource = 'S'\n[laser]\r\ncurrent_a = 0,1\r\nresource = 'L'\r\n";
  EXPECT_EQ(load_laser_resource(folder.write("b.toml", not_toml)), "L");
  EXPECT_THROW(std::ignore = load_laser_resource(folder.write("b.toml", "[laser]\n[scope\nresource = 'S'\n")),
               InputError);
}

}  // namespace
}  // namespace etalon
