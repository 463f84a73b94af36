#include <ostream>

#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

/// Every layout holds the same recording: 0.5, -1.25 and 2 V, at -2, 0 and 2 ms, in its first channel.
struct Layout {
  const char* kind;
  const char* text;
  const char* first_channel;
  std::size_t channels = 1;
};

std::ostream& operator<<(std::ostream& out, const Layout& layout) { return out << layout.kind; }

class TextLayout : public ::testing::TestWithParam<Layout> {};

TEST_P(TextLayout, GivesTheSameRecording) {
  const Trace trace = parsed(GetParam().text);
  EXPECT_EQ(trace.axis_kind, AxisKind::time_s);
  EXPECT_THAT(trace.axis, Pointwise(DoubleNear(1e-15), {-2e-3, 0.0, 2e-3}));
  ASSERT_EQ(trace.channels.size(), GetParam().channels);
  EXPECT_EQ(trace.channels[0].name, GetParam().first_channel);
  EXPECT_THAT(trace.channels[0].values, Pointwise(DoubleNear(1e-12), {0.5, -1.25, 2.0}));
}

INSTANTIATE_TEST_SUITE_P(
    Scopes, TextLayout,
    ::testing::Values(
        Layout{"RigolSequence",
               "X,CH1,CH2,Start,Increment,\r\nSequence,Volt,Volt,-6e-3,2e-3\r\n2,0.5,1,\r\n"
               "3,-1.25,1,\r\n4,2,1,\r\n",
               "CH1", 2},
        Layout{"RigolSequenceLeftEmpty",
               "X,CH1,Start,Increment,\nSequence,VOLT,-2e-3,2e-3,\n,0.5,\n,-1.25,\n,2,\n", "CH1"},
        Layout{
            "RigolSeconds",
            "\"X\",\"CH1\"\n\"Second\",\"Voltage\"\n-2.00E-03,5.00E-01\n0.00E00,-1.25E00\n2.00E-03,2.00E00\n",
            "CH1"},
        Layout{"RigolUnnamedTime", ",CH2,CH4\nSecond,Volt,Volt\n-2e-03,5e-01,1, \n0,-1.25,1, \n2e-03,2,1, \n",
               "CH2", 2},
        Layout{"RigolScreen", "Time(s),CH1V\n-2e-3,0.5\n0,-1.25\n2e-3,2\n", "CH1V"},
        Layout{"RigolMemory", "CH1V,t0 =-2.000000e-03, tInc = 2.000000e-03,\n0.5,,\n-1.25,,\n2,,\n", "CH1V"},
        Layout{"RigolMemoryWithUnits", "CH1(V),CH2(V),t0 = -0.002s, tInc = 2ms,\n0.5,1,\n-1.25,2,\n2,3,\n",
               "CH1(V)", 2},
        Layout{"KeysightNumberedChannels",
               "x-axis,1,2\nsecond,Volt,Volt\n-2.0E-03,+500.0E-03,+1\n+0.0E+00,-1.25,+1\n+2.0E-03,+2.0,+1\n",
               "1", 2},
        Layout{"KeysightPairs", "-2.0E-03,+500.0E-03\n+0.0E+00,-1.25E+00\n+2.0E-03,+2.0E+00\n", "channel 1"},
        Layout{"KeysightValuesUnderSettings",
               "Revision:, 0\nStart:, 0\nPoints:, 3\nXInc:, 2.0E-03\nXOrg:, -2.0E-03\n"
               "XUnits:, second\nYUnits:, Volt\nData:,\n0.5\n-1.25\n2\n",
               "channel 1"},
        Layout{"TektronixSettingsAbove",
               "Model,MDO3034\nFirmware Version,1.30\n\nHorizontal Units,s,,\n"
               "Sample Interval,0.002,,\nRecord Length,3,,\nProbe Attenuation,1,10\n"
               "Vertical Units,V,V\n,,\nLabel,,\nTIME,CH1,CH2\n-2e-3,0.5,0\n0,-1.25,0\n"
               "2e-3,2,0\n",
               "CH1", 2},
        Layout{"TektronixBlocksSideBySide",
               "Model,MSO58,,Model,MSO58\nRecord Length,3,,Record Length,3\n\nTIME,CH1,,TIME,CH3\n"
               "-2e-3,0.5,,-2e-3,1\n0,-1.25,,0,1\n2e-3,2,,2e-3,1\n",
               "CH1", 2},
        Layout{"TektronixSettingsBeside",
               "Record Length,3,,-0.002,0.5,,Record Length,3,,-0.002,7,\n"
               "Source,CH2,,0,-1.25,,Source,CH4,,0,7,\n,,,0.002,2,,,,,0.002,7,\n",
               "CH2", 2},
        Layout{
            "TektronixSettingsWithUnitsBeside",
            "\"Record Length\",3,\"Points\",-2e-3,0.5\n\"Sample Interval\",2e-3,s,0,-1.25\n\"\",,,2e-3,2\n",
            "channel 1"},
        Layout{"SiglentSettingsAbove",
               "Record Length,Analog:3\nVertical Units,CH1:V,,\nSoftware Version,1.3.27\n"
               "Source,CH1\nSecond,Value\n-0.002,0.5\n0,-1.25\n0.002,2\n",
               "CH1"},
        Layout{"SiglentWithoutNames",
               "Record Length,Analog:3\nSample Rate,500.0\nHorizontal Scale, 0.001\n"
               "Second,Volt\n-0.002,0.5\n0,-1.25,\n0.002,2,\n",
               "Volt"},
        Layout{"SiglentSettingsBeside",
               "Record Length,3,,Source,CH1,CH2\nSample Interval,CH1:0.002 CH2:0.002,,Second,Volt,Volt\n"
               "Vertical Unit,CH1:V CH2:V,,-0.002,0.5,1\n,,,0,-1.25,1\n,,,0.002,2,1\n",
               "CH1", 2},
        Layout{"LeCroyWithSpaces",
               "LECROYWR64Xi 1 Waveform\nSegments 1 SegmentSize 3\n"
               "Segment TrigTime TimeSinceSegment1\n#1 01-Jan-2020 10:00:00 0\nTime Ampl\n"
               "-2e-003 0.5\n0 -1.25\n2e-003 2",
               "Ampl"},
        Layout{"RohdeSchwarzWords", "in ms,C1 in mV\n-2,500\n0,-1250\n2,2000\n", "C1 in mV"},
        Layout{"RohdeSchwarzBrackets", "[s],CH1[V]\n-2E-03,5E-01\n0,-1.25\n2E-03,2\n", "CH1[V]"},
        Layout{"PicoScopeInGerman", "Zeit;Kanal A\n(µs);(mV)\n\n-2000,0;500,0\n0,0;-1250,0\n2000,0;2000,0\n",
               "Kanal A"},
        Layout{"PicoScopeWithTabs", "Time\tChannel A\n(ms)\t(V)\n\n-2,00\t0,50\n0,00\t-1,25\n2,00\t2,00\n",
               "Channel A"},
        Layout{"MokuHeadingInComment",
               "% Moku:Lab, 2 inputs\n%\n% Time (s), Input 1 (V)\n-2e-3, 0.5\n0, -1.25\n2e-3, 2\n",
               "Input 1 (V)"}),
    ::testing::PrintToStringParamName());

INSTANTIATE_TEST_SUITE_P(
    People, TextLayout,
    ::testing::Values(
        Layout{"TitleCommentsAndEmptyRows",
               "Run 7, by Ada\n\ntime_s,pd\n# warm\n-0.002,0.5\n,\n\n0,-1.25\n  \n0.002,2\n,\n", "pd"},
        Layout{"Footer", "time_s,pd\n-0.002,0.5\n0,-1.25\n0.002,2\n\nMean,0.42\n[EndOfFile]\n", "pd"},
        Layout{"JoinedFiles", "time_s,pd\n-0.002,0.5\ntime_s,pd\n0,-1.25\n0.002,2\n", "pd"},
        Layout{"AxisLast", "pd,t/ms\n0.5,-2\n-1.25,0\n2,2\n", "pd"},
        Layout{"RowNumbersOfPandas", ",time_ms,pd\n0,-2,0.5\n1,0,-1.25\n2,2,2\n", "pd"},
        Layout{"HeaderOfSavetxt", "# time_s pd\n-2e-3 5e-1\n0 -1.25\n2e-3 2\n", "pd"},
        Layout{
            "AlignedColumns",
            "Time (ms)   Photo diode (V)\n-------  -----\n  -2.0    0.50\n   0.0   -1.25\n   2.0    2.00\n",
            "Photo diode (V)"},
        Layout{"ColumnOfText", "date,TIME_MS,pd\n2024-01-01,-2,0.5\n2024-01-01,0,-1.25\n2024-01-01,2,2\n",
               "pd"},
        Layout{"QuotedDecimalCommas", "\"Time\n(ms)\",\"a \"\"b\"\"\"\n-2,\"0,5\"\n0,\"-1,25\"\n2,\"2,0\"\n",
               "a \"b\""},
        Layout{"ThousandsAndTypesetMinus",
               "Temps (us);U (mV)\n−2.000,0;500,0\n0,0;−1\u00a0250,0\n2.000,0;2.000,0\n", "U (mV)"},
        Layout{"Russian", "Время, мс;Сигнал, мВ\n-2;500\n0;-1250\n2;2000\n", "Сигнал, мВ"},
        Layout{"Chinese", "时间（ms）,电压（mV）\n-2,500\n0,-1250\n2,2000\n", "电压（mV）"},
        Layout{"OldMacLineEnds", "time_s,pd\r-0.002,0.5\r0,-1.25\r0.002,2\r", "pd"}),
    ::testing::PrintToStringParamName());

}  // namespace
}  // namespace etalon::testing
