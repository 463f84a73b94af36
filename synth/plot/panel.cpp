#include "synth/plot/panel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "synth/plot/ticks.hpp"

namespace etalon {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Okabe and Ito's colours, which colour-blind readers can tell apart.
Colour colour_of(Ink ink, double opacity = 1) {
  constexpr std::array<Colour, 6> colours{{{0, 0.45, 0.70},
                                           {0.90, 0.62, 0},
                                           {0, 0.62, 0.45},
                                           {0.84, 0.37, 0},
                                           {0.80, 0.47, 0.65},
                                           {0.45, 0.45, 0.45}}};
  Colour colour = colours.at(static_cast<std::size_t>(ink));
  colour.opacity = opacity;
  return colour;
}

Colour tint_of(const Shade& shade) { return colour_of(shade.ink, 0.16); }

/// Where values fall on the page.
struct Frame {
  Box box;
  Interval x;
  Interval y;

  [[nodiscard]] Point place(double at_x, double at_y) const {
    return {box.left + box.width * share(at_x, x), box.bottom() - box.height * share(at_y, y)};
  }

  // Cairo's fixed-point coordinates overflow far off the page.
  static double share(double value, Interval range) {
    if (!std::isfinite(value)) return value;
    return std::clamp((value - range.low) / (range.high - range.low), -50.0, 50.0);
  }
};

Interval widened(Interval range, double margin) {
  if (range.low > range.high) return {0, 1};
  double pad = margin * (range.high - range.low);
  if (range.low == range.high) pad = range.low == 0 ? 1 : 0.05 * std::abs(range.low);
  return {range.low - pad, range.high + pad};
}

Frame frame_of(const Panel& panel, Box box) {
  Interval x{infinity, -infinity};
  Interval y = x;
  bool has_marks = panel.equal_scales;
  for (const Series& series : panel.series) {
    has_marks = has_marks || is_mark(series.stroke);
    for (std::size_t i = 0; i < std::min(series.x.size(), series.y.size()); ++i) {
      if (!std::isfinite(series.x[i]) || !std::isfinite(series.y[i])) continue;
      if (panel.x_range && (series.x[i] < panel.x_range->low || series.x[i] > panel.x_range->high)) continue;
      x = {std::min(x.low, series.x[i]), std::max(x.high, series.x[i])};
      y = {std::min(y.low, series.y[i]), std::max(y.high, series.y[i])};
    }
  }
  x = panel.x_range ? widened(*panel.x_range, 0) : widened(x, has_marks ? 0.03 : 0);
  y = panel.y_range ? widened(*panel.y_range, 0) : widened(y, 0.05);
  if (panel.equal_scales) {
    const double scale = std::min(box.width / (x.high - x.low), box.height / (y.high - y.low));
    const double width = scale * (x.high - x.low);
    box = {box.left + (box.width - width) / 2, box.top, width, scale * (y.high - y.low)};
  }
  return {box, x, y};
}

// Of each run of points within one column of the page, only the first, lowest, highest and last show.
std::vector<Point> visible_points(const Series& series, const Frame& frame) {
  constexpr double column_width = 0.5;
  const bool joined = !is_mark(series.stroke);
  const std::size_t count = std::min(series.x.size(), series.y.size());
  std::vector<Point> points;
  for (std::size_t i = 0; i < count;) {
    const Point first = frame.place(series.x[i], series.y[i]);
    Point top = first;
    Point bottom = first;
    Point last = first;
    std::size_t run = 1;
    for (; joined && std::isfinite(first.x + first.y) && i + run < count; ++run) {
      const Point next = frame.place(series.x[i + run], series.y[i + run]);
      if (!std::isfinite(next.x + next.y) || std::abs(next.x - first.x) > column_width) break;
      if (next.y < top.y) top = next;
      if (next.y > bottom.y) bottom = next;
      last = next;
    }
    points.push_back(first);
    if (run > 2) {
      points.insert(points.end(), {first.y < last.y ? top : bottom, first.y < last.y ? bottom : top});
    }
    if (run > 1) points.push_back(last);
    i += run;
  }
  return points;
}

void draw_axes(Canvas& canvas, const Panel& panel, const Frame& frame) {
  constexpr Colour grid{0.9, 0.9, 0.9};
  const Box& box = frame.box;
  for (const Tick& tick : round_ticks(frame.x.low, frame.x.high, std::max(3.0, box.width / 70))) {
    const double x = frame.place(tick.value, 0).x;
    canvas.draw(std::array<Point, 2>{{{x, box.top}, {x, box.bottom()}}}, Stroke::line, grid, 0.7);
    canvas.write(tick.label, {x, box.bottom() + 11}, {.size = 10, .align = 0.5});
  }
  for (const Tick& tick : round_ticks(frame.y.low, frame.y.high, std::max(6.0, box.height / 28))) {
    const double y = frame.place(0, tick.value).y;
    canvas.draw(std::array<Point, 2>{{{box.left, y}, {box.right(), y}}}, Stroke::line, grid, 0.7);
    canvas.write(tick.label, {box.left - 6, y}, {.size = 10, .align = 1});
  }
  canvas.write(panel.x_label, {box.left + box.width / 2, box.bottom() + 28}, {.align = 0.5});
  canvas.write(panel.y_label, {box.left - 60, box.top + box.height / 2}, {.align = 0.5, .upright = true});
}

// The legend stands above the frame, where it can hide no data.
void draw_legend(Canvas& canvas, const Panel& panel, Point at) {
  constexpr double key_width = 18;
  const auto caption = [&](const std::string& label) {
    canvas.write(label, {at.x + key_width + 5, at.y}, {.size = 10});
    at.x += key_width + canvas.text_width(label, {.size = 10}) + 22;
  };
  for (const Series& series : panel.series) {
    if (series.label.empty()) continue;
    std::vector<Point> key{at, {at.x + key_width, at.y}};
    if (is_mark(series.stroke)) {
      key = {{at.x + key_width / 2, at.y}};
    }
    canvas.draw(key, series.stroke, colour_of(series.ink), 1.8);
    caption(series.label);
  }
  for (const Shade& shade : panel.shades) {
    if (shade.label.empty()) continue;
    canvas.fill({at.x, at.y - 5, key_width, 10}, tint_of(shade));
    caption(shade.label);
  }
}

}  // namespace

void draw_panel(Canvas& canvas, const Panel& panel, const Box& space) {
  constexpr double left_margin = 70;
  constexpr double top_margin = 20;
  const double bottom_margin = panel.x_label.empty() ? 22 : 40;
  const Frame frame = frame_of(panel, {space.left + left_margin, space.top + top_margin,
                                       space.width - left_margin, space.height - top_margin - bottom_margin});
  draw_axes(canvas, panel, frame);
  draw_legend(canvas, panel, {frame.box.left, frame.box.top - 10});
  canvas.clip(frame.box);
  for (const Shade& shade : panel.shades) {
    const double left = frame.place(shade.x.low, 0).x;
    canvas.fill({left, frame.box.top, frame.place(shade.x.high, 0).x - left, frame.box.height},
                tint_of(shade));
  }
  for (const Series& series : panel.series) {
    canvas.draw(visible_points(series, frame), series.stroke, colour_of(series.ink), series.width);
  }
  canvas.unclip();
  canvas.outline(frame.box, {0.3, 0.3, 0.3});
}

}  // namespace etalon
