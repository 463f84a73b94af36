#include <gmock/gmock.h>

#include <algorithm>

#include "daemon/bench/acquisition.hpp"
#include "daemon/scan/merge.hpp"
#include "drivers/generator/generator_table.hpp"
#include "drivers/laser/laser.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/identify.hpp"
#include "drivers/sim/bench.hpp"
#include "drivers/transport/wait.hpp"
#include "synth/measure/slopes.hpp"
#include "synth/model/input_error.hpp"
#include "tests/drivers/instruments/proxy.hpp"

namespace etalon {
namespace {

using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr double bench_speed = 1000;

/// The real drivers on the simulated bench, whose instruments were written from the manuals alone.
class TwinRig {
 public:
  explicit TwinRig(sim::BenchOptions options) : bench_(sped_up(std::move(options))) {}

  void start_ramp(const Ramp& ramp = {}) {
    if (bench_.options().generator == "manual") return;
    const auto link = link_to(sim::Role::generator);
    make_generator(*link, identify(*link, "generator", options_), options_)->start(ramp);
  }

  void tell(sim::Role role, std::string_view command) { link_to(role)->write(command, options_.timeout); }

  Ramp measure_ramp() { return *Acquisition(*scope_, {.points = 20'000}, {}).prepare(); }

  RawScan scan(const AcquisitionSettings& settings, const Ramp& ramp = {}) {
    start_ramp(ramp);
    Acquisition acquisition(*scope_, settings, ramp);
    acquisition.prepare();
    laser_.identify();
    laser_.hold_temperature(sim::safe_temperature_c);
    laser_.set_currents({sim::safe_current_limit_a, sim::safe_current_a});
    laser_.set_modulation(true);
    options_.clock.sleep(Seconds(30));
    laser_.switch_on();
    EXPECT_TRUE(
        wait_until(options_.clock, Seconds(10), Seconds(0.2), {}, [&] { return laser_.current_a() > 0.05; }));
    acquisition.capture();
    check_protection(laser_.protection());
    laser_.switch_off();
    EXPECT_FALSE(bench_.truth().laser_on);
    acquisition.measure_dark();
    return acquisition.take_raw();
  }

  [[nodiscard]] sim::Bench& bench() { return bench_; }

 private:
  static sim::BenchOptions sped_up(sim::BenchOptions options) {
    options.speed = bench_speed;
    return options;
  }

  [[nodiscard]] std::unique_ptr<Transport> link_to(sim::Role role) const {
    return bench_.transport(role, sim::Timeouts::skipped);
  }

  sim::Bench bench_;
  DriverOptions options_{.clock = BenchClock(bench_speed)};
  std::unique_ptr<Transport> laser_link_ = link_to(sim::Role::laser);
  std::unique_ptr<Transport> scope_link_ = link_to(sim::Role::scope);
  Laser laser_{*laser_link_, options_};
  std::unique_ptr<Scope> scope_ =
      make_scope(*scope_link_, identify(*scope_link_, "scope", options_), options_);
};

/// "fault: message" of the SignalError that the call throws.
template <typename Call>
std::string signal_refusal(Call call) {
  try {
    call();
  } catch (const SignalError& error) {
    return std::string(signal_fault_name(error.fault())) + ": " + error.what();
  }
  return "nothing was thrown";
}

std::vector<SignalFault> faults_of(const MergedScan& merged) {
  std::vector<SignalFault> faults(merged.problems.size());
  std::ranges::transform(merged.problems, faults.begin(), &SignalError::fault);
  return faults;
}

class EachScope : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Twins, EachScope, ::testing::ValuesIn(sim::scope_names()), testing::name_of_twin);

TEST_P(EachScope, RangesAndCapturesBothSlopes) {
  TwinRig rig({.scope = GetParam()});
  const RawScan raw = rig.scan({.points = 100'000});
  const MergedScan merged = merge_scan(raw);
  EXPECT_THAT(merged.trace.warnings, IsEmpty());
  EXPECT_GE(merged.trace.samples(), 100'000U);

  const Channel& ramp = find_channel(merged.trace, "ramp");
  EXPECT_NEAR(std::ranges::max(ramp.values), 0.05, 0.005);
  const std::vector<Slope> slopes = find_slopes(ramp.values);
  const auto whole = [&](const Slope& slope) {
    return std::abs(merged.trace.axis[slope.end - 1] - merged.trace.axis[slope.begin] - 1) < 0.02;
  };
  EXPECT_GE(std::ranges::count_if(slopes, whole), 2);

  const Channel& detector = find_channel(merged.trace, "detector");
  EXPECT_GT(std::ranges::max(detector.values), 0.22 * (detector.clip_high - detector.clip_low));
}

TEST_P(EachScope, TakesFastAndSlowRamps) {
  for (const double frequency_hz : {0.1, 35.0}) {
    TwinRig rig({.etalon = {{0.3, 0.3}, {0.2}}, .scope = GetParam()});
    const RawScan raw =
        rig.scan({.points = 10'000, .sweeps = 2}, {.frequency_hz = frequency_hz, .amplitude_vpp = 0.05});
    EXPECT_THAT(merge_scan(raw).trace.warnings, IsEmpty()) << frequency_hz;
  }
}

TEST_P(EachScope, NamesAMissingTriggerAndThenScansThoughLeftArmed) {
  TwinRig rig({.scope = GetParam()});
  rig.bench().inject({.kind = sim::FaultKind::no_trigger});
  EXPECT_THAT([&] { rig.scan({.points = 10'000}); },
              ::testing::ThrowsMessage<InstrumentError>(HasSubstr("did not trigger")));
  rig.tell(sim::Role::laser, "OUTP OFF");
  rig.bench().lift();
  EXPECT_EQ(rig.scan({.points = 10'000}).captures.size(), 1U);
}

class EachGenerator : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Twins, EachGenerator, ::testing::ValuesIn(sim::generator_names()),
                         testing::name_of_twin);

TEST_P(EachGenerator, GivesTheRampAskedFor) {
  for (const char* scope : {"rigol", "keysight"}) {
    TwinRig rig({.scope = scope, .generator = GetParam()});
    rig.start_ramp();
    const Ramp measured = rig.measure_ramp();
    EXPECT_NEAR(measured.amplitude_vpp, 0.1, 0.001) << scope;
    EXPECT_NEAR(measured.offset_v, 0, 0.0015) << scope;
    EXPECT_NEAR(measured.frequency_hz, 0.5, 0.003) << scope;
  }
}

TEST(RampCheck, RefusesWhatReadBackCannotSee) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"OUTP:LOAD 50;:VOLT 0.1", "assumes a 50 ohm load"},
      {"VOLT:OFFS 1", "correct the generator's offset"},
      {"VOLT:OFFS -0.02", "correct the generator's offset"},
      {"VOLT 5", "instead of 100 mV"},
      {"VOLT 0.085", "instead of 100 mV"},
      {"OUTP OFF", "shows no ramp"},
      {"FREQ 1000", "not as a triangle"},
      {"FREQ 0.6", "not as a triangle"},
      {"FUNC SIN", "not as a triangle"},
      {"FUNC:RAMP:SYMM 100", "not as a triangle"},
  };
  for (const auto& [meddling, remedy] : cases) {
    TwinRig rig({});
    rig.start_ramp();
    rig.tell(sim::Role::generator, meddling);
    const std::string refusal = signal_refusal([&] { rig.measure_ramp(); });
    EXPECT_THAT(refusal, HasSubstr("wrong_ramp")) << meddling;
    EXPECT_THAT(refusal, HasSubstr(remedy)) << meddling;
  }
}

TEST(RampCheck, AllowsForAGeneratorSetByHand) {
  TwinRig rig({});
  rig.start_ramp({.frequency_hz = 0.485, .amplitude_vpp = 0.106, .offset_v = 0.004});
  EXPECT_NEAR(rig.measure_ramp().frequency_hz, 0.485, 0.003);
}

TEST(Acquisition, TriggersOnASyncOrOnNothing) {
  const std::vector<std::pair<TriggerSource, const char*>> cases{{TriggerSource::external, "keysight"},
                                                                 {TriggerSource::generator, "scope"},
                                                                 {TriggerSource::none, "keysight"}};
  for (const auto& [trigger, generator] : cases) {
    TwinRig rig({.scope = "keysight", .generator = generator});
    const int sweeps = trigger == TriggerSource::none ? 1 : 2;
    const Trace trace =
        merge_scan(rig.scan({.ramp_channel = {}, .trigger = trigger, .points = 100'000, .sweeps = sweeps}))
            .trace;
    EXPECT_THAT(trace.warnings, IsEmpty());
    EXPECT_GT(trace.axis.back() - trace.axis.front(), 3);
  }
}

TEST(Acquisition, UndoesWhatTheLastUserLeft) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"rigol", ":CHAN1:INV ON;:CHAN2:COUP AC;:CHAN4:DISP ON;:TIM:MODE ROLL;:ACQ:TYPE AVER"},
      {"keysight-3000", ":CHAN1:INV 1;:CHAN2:IMP FIFT;:TIM:MODE ROLL;:ACQ:TYPE AVER"},
      {"tektronix", "CH1:INV ON;:CH2:TER 50;:CH2:POS 3;:DAT:STOP 1000"},
      {"siglent", "C1:INVS ON;C2:CPL A1M;TRDL 0.1"}};
  for (const auto& [scope, settings] : cases) {
    TwinRig rig({.etalon = {{0.3, 0.3}, {0.2}}, .scope = scope});
    rig.tell(sim::Role::scope, settings);
    EXPECT_THAT(merge_scan(rig.scan({.points = 10'000})).trace.warnings, IsEmpty()) << scope;
  }
}

TEST(Acquisition, NamesNoLightOnEitherDetector) {
  TwinRig unplugged({.troubles = {.hum = 0.01, .offset = 0.1, .no_light = true}});
  EXPECT_THAT(signal_refusal([&] { unplugged.scan({.points = 20'000}); }),
              HasSubstr("no_light: no light reaches the detector"));
  TwinRig unwired({});
  EXPECT_THAT(signal_refusal([&] { unwired.scan({.reference_channel = 3, .points = 20'000}); }),
              HasSubstr("reference.channel"));
}

TEST(Acquisition, NamesASaturatedDetector) {
  for (const sim::BenchOptions& options :
       {sim::BenchOptions{.detector_load_ohm = 1e6}, {.troubles = {.clipping = 0.3}}}) {
    const MergedScan merged = merge_scan(TwinRig(options).scan({}));
    EXPECT_EQ(faults_of(merged), std::vector{SignalFault::saturated_detector});
    EXPECT_LT(merged.trace.channels[0].clip_high, std::ranges::max(merged.trace.channels[0].values));
  }
}

TEST(Acquisition, NamesTooFewSamples) {
  const MergedScan merged = merge_scan(TwinRig({}).scan({.points = 5000}));
  EXPECT_EQ(faults_of(merged), std::vector{SignalFault::too_few_samples});
}

TEST(Acquisition, FindsNoFaultWithSoundEtalonsFromFaintToFlatTopped) {
  const std::vector<Etalon> etalons{
      {{0.04, 0.04}, {0.9}},
      {{0.87, 0.91}, {0.9}},
      {{0.87, 0.99, 0.91}, {0.9, 0.9}, {0, 0}},
      {{0.87, 0.99, 0.99, 0.91}, {0.3, 0.06, 0.18}, {0, 0, 0}},
      {{0.87, 0.99, 0.99, 0.99, 0.91}, {0.9, 0.9, 0.66, 0.66}, {}, 0.98},
  };
  for (const Etalon& etalon : etalons) {
    const RawScan raw = TwinRig({.etalon = etalon, .troubles = {.offset = 0.2}}).scan({.gains = 2});
    EXPECT_THAT(merge_scan(raw).trace.warnings, IsEmpty())
        << etalon.reflectivities[0] << " " << etalon.cavities();
  }
}

TEST(Acquisition, RefusesSettingsThatCannotWork) {
  const std::vector<AcquisitionSettings> cases{{.ramp_channel = 1},
                                               {.ramp_channel = {}},
                                               {.reference_channel = 0},
                                               {.points = 10},
                                               {.sweeps = 0},
                                               {.gains = 5},
                                               {.trigger = TriggerSource::none, .sweeps = 2},
                                               {.points = 12'000'000, .sweeps = 64}};
  for (const AcquisitionSettings& settings : cases) EXPECT_THROW(check_acquisition(settings), InputError);
}

}  // namespace
}  // namespace etalon
