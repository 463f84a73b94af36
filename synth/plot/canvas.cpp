#include "synth/plot/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>

#include <array>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "synth/files/text_decoder.hpp"

namespace etalon {
namespace {

constexpr double pixels_per_point = 1.6;

cairo_status_t append_bytes(void* bytes, const unsigned char* data, unsigned int length) {
  try {
    static_cast<std::string*>(bytes)->append(data, data + length);
    return CAIRO_STATUS_SUCCESS;
  } catch (const std::bad_alloc&) {
    return CAIRO_STATUS_NO_MEMORY;  // An exception must not pass through Cairo's C.
  }
}

cairo_surface_t* new_surface(PageFormat format, double width, double height, std::string& bytes) {
  if (format == PageFormat::svg) {
    return cairo_svg_surface_create_for_stream(append_bytes, &bytes, width, height);
  }
  if (format == PageFormat::pdf) {
    return cairo_pdf_surface_create_for_stream(append_bytes, &bytes, width, height);
  }
  cairo_surface_t* image =
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(width * pixels_per_point),
                                 static_cast<int>(height * pixels_per_point));
  cairo_surface_set_device_scale(image, pixels_per_point, pixels_per_point);
  return image;
}

// One byte of bad UTF-8, as a file's name may have, would make Cairo give up the whole page.
std::string drawable(const std::string& text) { return printable(text, std::string::npos); }

}  // namespace

Canvas::Canvas(PageFormat format, double width, double height)
    : format_(format),
      surface_(new_surface(format, width, height, bytes_), cairo_surface_destroy),
      pen_(cairo_create(surface_.get()), cairo_destroy) {
  fill({0, 0, width, height}, {1, 1, 1});
  cairo_set_line_join(pen_.get(), CAIRO_LINE_JOIN_BEVEL);
}

void Canvas::use(const Colour& colour) {
  cairo_set_source_rgba(pen_.get(), colour.red, colour.green, colour.blue, colour.opacity);
}

void Canvas::fill(const Box& box, const Colour& colour) {
  use(colour);
  cairo_rectangle(pen_.get(), box.left, box.top, box.width, box.height);
  cairo_fill(pen_.get());
}

void Canvas::outline(const Box& box, const Colour& colour) {
  use(colour);
  cairo_set_line_width(pen_.get(), 0.8);
  cairo_rectangle(pen_.get(), box.left, box.top, box.width, box.height);
  cairo_stroke(pen_.get());
}

void Canvas::mark(Point point, Stroke stroke) {
  cairo_t* pen = pen_.get();
  if (stroke == Stroke::dots) {
    cairo_arc(pen, point.x, point.y, 2.4, 0, 2 * std::numbers::pi);
    cairo_fill(pen);
    return;
  }
  constexpr double arm = 3;
  for (const double rise : {-arm, arm}) {
    cairo_move_to(pen, point.x - arm, point.y - rise);
    cairo_line_to(pen, point.x + arm, point.y + rise);
  }
  cairo_stroke(pen);
}

void Canvas::draw(std::span<const Point> points, Stroke stroke, const Colour& colour, double width) {
  cairo_t* pen = pen_.get();
  use(colour);
  cairo_set_line_width(pen, width);
  constexpr std::array<double, 2> dashes{5, 3};
  cairo_set_dash(pen, dashes.data(), stroke == Stroke::dashes ? 2 : 0, 0);
  for (const Point& point : points) {
    if (!std::isfinite(point.x) || !std::isfinite(point.y)) {
      cairo_new_sub_path(pen);
    } else if (is_mark(stroke)) {
      mark(point, stroke);
    } else {
      cairo_line_to(pen, point.x, point.y);
    }
  }
  cairo_stroke(pen);
  cairo_set_dash(pen, nullptr, 0, 0);
}

double Canvas::text_width(const std::string& text, const Lettering& lettering) {
  cairo_select_font_face(pen_.get(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         lettering.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen_.get(), lettering.size);
  cairo_text_extents_t extents{};
  cairo_text_extents(pen_.get(), drawable(text).c_str(), &extents);
  return extents.x_advance;
}

void Canvas::write(const std::string& text, Point middle, const Lettering& lettering) {
  cairo_t* pen = pen_.get();
  const double width = text_width(text, lettering);
  cairo_save(pen);
  use({0.1, 0.1, 0.1});
  cairo_translate(pen, middle.x, middle.y);
  if (lettering.upright) cairo_rotate(pen, -std::numbers::pi / 2);
  constexpr double half_capital_height = 0.36;  // Of the size, in this font.
  cairo_move_to(pen, -lettering.align * width, half_capital_height * lettering.size);
  cairo_show_text(pen, drawable(text).c_str());
  cairo_new_path(pen);
  cairo_restore(pen);
}

void Canvas::clip(const Box& box) {
  cairo_rectangle(pen_.get(), box.left, box.top, box.width, box.height);
  cairo_clip(pen_.get());
}

void Canvas::unclip() { cairo_reset_clip(pen_.get()); }

std::string Canvas::finish() {
  cairo_status_t status = cairo_status(pen_.get());
  if (status == CAIRO_STATUS_SUCCESS && format_ == PageFormat::png) {
    status = cairo_surface_write_to_png_stream(surface_.get(), append_bytes, &bytes_);
  }
  cairo_surface_finish(surface_.get());  // Only now is a PDF or an SVG written, and that can fail too.
  if (status == CAIRO_STATUS_SUCCESS) status = cairo_surface_status(surface_.get());
  if (status != CAIRO_STATUS_SUCCESS) {
    throw std::runtime_error(std::string("cannot draw the plot: ") + cairo_status_to_string(status));
  }
  return std::move(bytes_);
}

}  // namespace etalon
