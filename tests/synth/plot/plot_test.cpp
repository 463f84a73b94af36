#include "synth/plot/plot.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <iterator>

#include "synth/model/input_error.hpp"
#include "synth/plot/ticks.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

using ::testing::ElementsAre;
using ::testing::StartsWith;

std::vector<std::string> tick_labels(double low, double high, double most) {
  std::vector<std::string> labels;
  for (const Tick& tick : round_ticks(low, high, most)) labels.push_back(tick.label);
  return labels;
}

Figure figure_of(std::vector<double> y) {
  Series series{.y = std::move(y)};
  for (std::size_t i = 0; i < series.y.size(); ++i) series.x.push_back(static_cast<double>(i));
  return {.title = "Trace", .panels = {{.series = {series}, .y_range = Interval{-1, 2}}}};
}

TEST(Ticks, AreRoundAndShowTheDigitsThatDiffer) {
  EXPECT_THAT(tick_labels(-0.23, 0.41, 4), ElementsAre("-0.2", "0.0", "0.2", "0.4"));
  EXPECT_THAT(tick_labels(1549.99, 1550.01, 2), ElementsAre("1549.99", "1550.00", "1550.01"));
  EXPECT_THAT(tick_labels(0, 4e9, 2), ElementsAre("0", "2e+09", "4e+09"));
  EXPECT_THAT(tick_labels(1, 1, 5), ElementsAre());
}

TEST(Plot, WritesTheFormatThatTheNameEndsIn) {
  const testing::ScratchDir folder;
  for (const auto& [name, magic] : {std::pair{"a.PNG", "\x89PNG"}, {"a.svg", "<?xml"}, {"a.pdf", "%PDF"}}) {
    write_plot(figure_of({0, 1, 0}), folder.path() / name);
    std::ifstream file(folder.path() / name, std::ios::binary);
    EXPECT_THAT(std::string(std::istreambuf_iterator<char>(file), {}), StartsWith(magic));
  }
  EXPECT_THROW(check_plot_name("a.docx"), InputError);
  EXPECT_THROW(check_plot_name(folder.path() / "absent" / "a.png"), InputError);
}

TEST(Plot, OneSampleInManyStillShows) {
  std::vector<double> y(100'000);
  const std::string flat = plot_png(figure_of(y));
  EXPECT_TRUE(plot_png(figure_of(y)) == flat);
  y[54'321] = 1;
  EXPECT_FALSE(plot_png(figure_of(y)) == flat);
}

TEST(Plot, AGapInEitherCoordinateDrawsTheSame) {
  Figure gap_in_x = figure_of({0, 1, 1, 0, 1, 0});
  gap_in_x.panels[0].series[0].x[2] = NAN;
  EXPECT_TRUE(plot_png(gap_in_x) == plot_png(figure_of({0, 1, NAN, 0, 1, 0})));
}

TEST(Plot, SurvivesGapsEmptyPanelsAndBrokenText) {
  Figure figure = figure_of({NAN, INFINITY, 1e300, 0});
  figure.title = "caf\xe9.csv";
  figure.panels.emplace_back();
  EXPECT_THAT(plot_png(figure), StartsWith("\x89PNG"));
}

}  // namespace
}  // namespace etalon
