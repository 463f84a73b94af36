#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace etalon {

enum class Stroke { line, dashes, dots, crosses };
enum class Ink { blue, orange, green, red, purple, grey };

/// Points that are not finite leave a gap. Millions of points are fine: each pixel column keeps its extremes.
struct Series {
  std::string label;  ///< Empty keeps it out of the legend.
  std::vector<double> x;
  std::vector<double> y;
  Stroke stroke = Stroke::line;
  Ink ink = Ink::blue;
  double width = 1;  ///< A wider line still shows where another is drawn over it.
};

struct Interval {
  double low;
  double high;
};

/// A tinted range of x, such as a passband.
struct Shade {
  std::string label;
  Interval x;
  Ink ink = Ink::green;
};

struct Panel {
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  std::vector<Shade> shades;
  std::optional<Interval> x_range;  ///< By default, all of the data.
  std::optional<Interval> y_range;
  double height = 1;          ///< Relative to the other panels.
  bool equal_scales = false;  ///< Circles stay round.
};

/// Panels, one above another.
struct Figure {
  std::string title;
  std::vector<std::string> notes;  ///< Lines under the title.
  std::vector<Panel> panels;
};

/// Throws InputError unless the name ends in .png, .svg or .pdf and its folder exists. Call it before long
/// work.
void check_plot_name(const std::filesystem::path& path);

/// Writes the format that the name ends in.
void write_plot(const Figure& figure, const std::filesystem::path& path);

/// The bytes of a PNG file.
[[nodiscard]] std::string plot_png(const Figure& figure);

}  // namespace etalon
