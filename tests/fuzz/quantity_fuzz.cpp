#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace {

template <typename Parse>
void require_finite_or_refused(Parse parse) {
  try {
    if (!std::isfinite(parse())) std::abort();
  } catch (const etalon::InputError& error) {
    if (*error.what() == '\0') std::abort();
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(data, data + size);
  require_finite_or_refused([&] { return etalon::parse_number(text); });
  require_finite_or_refused([&] { return etalon::parse_quantity(text, "m"); });
  require_finite_or_refused([&] { return etalon::parse_span_hz(text, 1550e-9); });
  require_finite_or_refused([&] { return etalon::parse_decibels(text); });
  return 0;
}
