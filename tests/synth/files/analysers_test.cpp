#include <fmt/core.h>

#include <ostream>

#include "synth/files/csv_writer.hpp"
#include "synth/measure/air.hpp"
#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pointwise;

/// Every export holds the same spectrum: -30, -12.5 and -41 at 1549, 1549.5 and 1550 nm.
struct AnalyserExport {
  const char* kind;
  const char* text;
  const char* level_unit;
  bool in_air = false;
};

std::ostream& operator<<(std::ostream& out, const AnalyserExport& file) { return out << file.kind; }

class Analyser : public ::testing::TestWithParam<AnalyserExport> {};

TEST_P(Analyser, GivesItsAxisAndUnitsWithoutAWarning) {
  const Trace trace = parsed(GetParam().text);
  EXPECT_EQ(trace.axis_kind, AxisKind::wavelength_m);
  EXPECT_THAT(trace.axis, Pointwise(DoubleNear(1e-18), {1549e-9, 1549.5e-9, 1550e-9}));
  ASSERT_EQ(trace.channels.size(), 1);
  EXPECT_THAT(trace.channels[0].values, ElementsAre(-30, -12.5, -41));
  EXPECT_EQ(trace.channels[0].unit, GetParam().level_unit);
  EXPECT_EQ(trace.air_wavelengths, GetParam().in_air);
  EXPECT_THAT(trace.warnings, IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(
    Headers, Analyser,
    ::testing::Values(
        AnalyserExport{"Yokogawa",
                       "70CCSV\n// AQ6370C //\n25\n\"START WL\",1549.0\n\"STOP WL\",1550.0\n"
                       "\"WLFREQ\", 0\n\"LSCL\", 5.0\n\"SMPL\", 3\n\n\"[TRACE DATA]\"\n1549.0, -30.0\n"
                       "1549.5, -12.5\n1550.0, -41.0\n",
                       "dBm"},
        AnalyserExport{
            "AndoWithSettingsBelow",
            "LATXT\r\n\r\n00\r\n1549.0, -30.0\r\n1549.5, -12.5\r\n1550.0, -41.0\r\n\"START WL\",1549.0\r\n"
            "\"STOP WL\",1550.0\r\n\"LSCL\",10.0\r\n",
            "dBm"},
        AnalyserExport{
            "AgilentRowNumbers",
            "AIR/VACUUM/STP,AIR\nSTART,1549.000\nSTOP,1550.000\nHORIZONTAL SCALE,nm\nLENGTH (pts),3\n"
            "VERTICAL SCALE,dBm\n\nINDEX,A\n1,-30.0\n2,-12.5\n3,-41.0\n\nSTATE,0.vs,ZZZ\n",
            "dBm", true},
        AnalyserExport{"AgilentCutShort",
                       "START,1549.000\nSTOP,1551.000\nHORIZONTAL SCALE,nm\nLENGTH (pts),5\nINDEX,A\n"
                       "1,-30.0\n2,-12.5\n3,-41.0\n",
                       ""},
        AnalyserExport{
            "AnritsuTraceLetters",
            "Start Wavelength,1549,nm\nStop Wavelength,1550,nm\nValue in,Vacuum\n\nWavelength(A),Level(A)\n"
            "1549.0,-30.0\n1549.5,-12.5\n1550.0,-41.0\n",
            ""},
        AnalyserExport{
            "LevelsAloneUnderTheSpan",
            "# Start wavelength: 1.549 um\n# Stop wavelength: 1550 nm\nlevel (dB)\n-30\n-12.5\n-41\n", "dB"},
        AnalyserExport{
            "Thorlabs",
            "#Thorlabs FTS\n[SpectrumHeader]\n#XAxisUnit;nm_air\n#YAxisUnit;dBm\n[Data]\n1.549e+03;-30\n"
            "1.5495e+03;-12.5\n1.55e+03;-41\n[EndOfFile]\n",
            "dBm", true},
        AnalyserExport{
            "ThorlabsInVacuum",
            "#XAxisUnit;nm_vac\n#YAxisUnit;mW\n[Data]\n1549,0;-30\n1549,5;-12,5\n1550,0;-41\n[EndOfFile]",
            "mW"},
        AnalyserExport{
            "AMarkForEachColumn",
            "wavelength [nm],up\n\"1549,000\",-30.0\n\"1549,500\",-12.5\n\"1550,000\",-41.0\nEND\n", ""},
        AnalyserExport{"AirInTheHeading", "Wavelength in air (nm),y\n1549,-30\n1549.5,-12.5\n1550,-41\n", "",
                       true}),
    ::testing::PrintToStringParamName());

TEST(AnalyserAxis, IsAFrequencyWhereAYokogawaShowsOne) {
  const Trace trace = parsed(
      "\"START WL\",1549.0\n\"STOP WL\",1550.0\n\"WLFREQ\", 1\n\"[TRACE DATA]\"\n"
      "193.42, -30.0\n193.48, -12.5\n193.54, -41.0\n");
  EXPECT_EQ(trace.axis_kind, AxisKind::frequency_hz);
  EXPECT_DOUBLE_EQ(trace.axis.front(), 193.42e12);
}

TEST(AnalyserAxis, IsNotTakenFromASpanThatSpeaksOfSomethingElse) {
  const std::string span = "# Start wavelength: 1549 nm\n# Stop wavelength: 1550 nm\n";
  EXPECT_EQ(parsed(span + "time,y\n0.1,5\n0.2,6\n0.3,5\n").axis_kind, AxisKind::time_s);
  EXPECT_EQ(parsed(span + "0.1,5\n0.2,6\n0.3,5\n").axis_kind, AxisKind::time_s);
}

TEST(AnalyserAxis, TakesTheUnitThatItsWarningAsksFor) {
  const char* text = "START,1549.0\nSTOP,1550.0\nINDEX,A\n1,-30.0\n2,-12.5\n3,-41.0\n";
  EXPECT_THAT(parsed(text).warnings, ElementsAre(HasSubstr("--axis-unit")));
  EXPECT_DOUBLE_EQ(parsed(text, {.axis_unit = "nm"}).axis[1], 1549.5e-9);
}

TEST(AirWavelengths, BecomeThoseOfVacuumOnceAndSurviveAnExport) {
  Trace trace = parsed(format_csv(trace_columns(parsed("lambda (nm air),y\n589.59237,1\n632.8160,2\n"))));
  convert_to_vacuum(trace);
  convert_to_vacuum(trace);
  // Sodium's D1 line and the helium-neon laser's, as tables give them.
  EXPECT_THAT(trace.axis, Pointwise(DoubleNear(3e-13), {589.75581e-9, 632.9910e-9}));
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("vacuum")));
}

std::string labview_header(std::string_view steps, std::string_view headings) {
  return fmt::format(
      "Channels\t2\t\t\nSamples\t2\t2\t\nY_Unit_Label\tmV\tg\t\nX_Dimension\tTime\tTime\t\nX0\t5\t5\t\n"
      "Delta_X\t{}\t\n***End_of_Header***\t\t\t\n{}\tComment\n",
      steps, headings);
}

constexpr const char* labview_start = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n";

TEST(LabView, TakesTheAxisFromTheHeaderAndNotFromARisingChannel) {
  const Trace trace = parsed(labview_start + labview_header("0,25\t0,25", "X_Value\tpiezo\tpd") +
                             "\t1,5\t7,0\n\t2,5\t9,0\ta remark\n\t3,5\t8,0\n");
  EXPECT_EQ(trace.axis_kind, AxisKind::time_s);
  EXPECT_THAT(trace.axis, ElementsAre(5, 5.25, 5.5));
  EXPECT_THAT(find_channel(trace, "piezo").values, ElementsAre(1.5e-3, 2.5e-3, 3.5e-3));
  EXPECT_THAT(find_channel(trace, "pd").values, ElementsAre(7, 9, 8));
  EXPECT_THAT(trace.warnings, IsEmpty());
}

TEST(LabView, KeepsItsOwnTimesAcrossSegments) {
  const Trace trace =
      parsed(labview_start + labview_header("1\t1", "X_Value\ta\tb") + "5\t1.5\t7\n6\t0.5\t9\n\t\n" +
             labview_header("1.0\t1.0", "X_Value\ta\tb") + "9\t1.5\t7\n10\t0.5\t9\n");
  EXPECT_THAT(trace.axis, ElementsAre(5, 6, 9, 10));
  EXPECT_THAT(trace.warnings, IsEmpty());
}

TEST(LabView, RefusesChannelsOfDifferentSteps) {
  EXPECT_THAT(refusal(labview_start + labview_header("0.1\t0.2", "X_Value\ta\tb") + "\t1.5\t7\n\t0.5\t9\n"),
              HasSubstr("different steps"));
}

TEST(StrayStamp, IsMendedWhereverItIs) {
  for (int stray = 0; stray < 20; ++stray) {
    std::string text;
    for (int i = 0; i < 20; ++i) {
      const std::string time = i == stray ? "-0.0E-3" : fmt::format("{:.2f}E-3", -1 + 0.01 * (i - stray));
      text += fmt::format("{0},{1},,{0},2.5\n", time, i % 3);
    }
    const Trace trace = parsed(text);
    EXPECT_EQ(trace.axis_kind, AxisKind::time_s) << stray;
    EXPECT_EQ(trace.channels.size(), 2) << stray;
    EXPECT_NEAR(trace.axis.at(stray), -1e-3, 1e-12) << stray;
    EXPECT_THAT(trace.warnings, ::testing::Contains(HasSubstr(fmt::format("row {} ", stray + 1))));
  }
}

}  // namespace
}  // namespace etalon::testing
