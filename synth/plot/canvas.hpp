#pragma once

#include <cairo.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "synth/plot/plot.hpp"

namespace etalon {

/// On the page, in points from its top left corner.
struct Point {
  double x;
  double y;
};

struct Box {
  double left;
  double top;
  double width;
  double height;

  [[nodiscard]] double right() const { return left + width; }
  [[nodiscard]] double bottom() const { return top + height; }
};

struct Colour {
  double red;
  double green;
  double blue;
  double opacity = 1;
};

struct Lettering {
  double size = 11;
  double align = 0;  ///< 0 starts the text at its point, 0.5 centres it and 1 ends it there.
  bool bold = false;
  bool upright = false;  ///< Reading from the bottom up.
};

/// Whether each point gets a mark of its own, and no line to the next.
[[nodiscard]] constexpr bool is_mark(Stroke stroke) {
  return stroke == Stroke::dots || stroke == Stroke::crosses;
}

enum class PageFormat { png, svg, pdf };

/// A white page that Cairo draws on.
class Canvas {
 public:
  Canvas(PageFormat format, double width, double height);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;

  void fill(const Box& box, const Colour& colour);
  void outline(const Box& box, const Colour& colour);
  /// Lines break at points that are not finite.
  void draw(std::span<const Point> points, Stroke stroke, const Colour& colour, double width);
  void write(const std::string& text, Point middle, const Lettering& lettering = {});
  [[nodiscard]] double text_width(const std::string& text, const Lettering& lettering = {});
  void clip(const Box& box);
  void unclip();

  /// Ends the page and gives the bytes of its file.
  [[nodiscard]] std::string finish();

 private:
  void use(const Colour& colour);
  void mark(Point point, Stroke stroke);

  PageFormat format_;
  std::string bytes_;
  std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)> surface_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> pen_;
};

}  // namespace etalon
