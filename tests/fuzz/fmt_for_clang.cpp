// Clang gives this one template another symbol than the GCC that built Debian's libfmt, so it is made here.
#include <fmt/format.h>

template void fmt::detail::vformat_to<char>(fmt::detail::buffer<char>&, fmt::string_view, fmt::format_args,
                                            fmt::detail::locale_ref);
