// For LD_PRELOAD: a disk with 4 MB free, and on which Cairo's PDF and SVG streams fail.
#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <dlfcn.h>
#include <sys/statvfs.h>

namespace {

template <typename Status>
int nearly_full(Status* status) {
  *status = {.f_bsize = 1000, .f_frsize = 1000, .f_blocks = 1'000'000, .f_bfree = 4000, .f_bavail = 4000};
  return 0;
}

cairo_surface_t* failing_surface(const char* function, double width, double height) {
  const cairo_write_func_t fail = [](void*, const unsigned char*, unsigned int) {
    return CAIRO_STATUS_WRITE_ERROR;
  };
  auto* const create =
      reinterpret_cast<decltype(&cairo_pdf_surface_create_for_stream)>(dlsym(RTLD_NEXT, function));
  return create(fail, nullptr, width, height);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved.
int statvfs(const char* /*path*/, struct statvfs* status) noexcept { return nearly_full(status); }

int statvfs64(const char* /*path*/, struct statvfs64* status) noexcept { return nearly_full(status); }

cairo_surface_t* cairo_pdf_surface_create_for_stream(cairo_write_func_t /*write*/, void* /*bytes*/,
                                                     double width, double height) {
  return failing_surface("cairo_pdf_surface_create_for_stream", width, height);
}

cairo_surface_t* cairo_svg_surface_create_for_stream(cairo_write_func_t /*write*/, void* /*bytes*/,
                                                     double width, double height) {
  return failing_surface("cairo_svg_surface_create_for_stream", width, height);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
