// Any bytes, as a design, a bench file or a calibration, give settings or an InputError.
#include <cstdint>
#include <string_view>

#include "config/bench_file.hpp"
#include "config/calibration_file.hpp"
#include "config/design_file.hpp"
#include "synth/model/input_error.hpp"

namespace {

void read_and_write(std::string_view text, auto parse, auto format) {
  try {
    std::ignore = format(parse(text, "fuzz"));
  } catch (const etalon::InputError&) {
    return;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer gives the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  read_and_write(text, etalon::parse_design, etalon::format_design);
  read_and_write(text, etalon::parse_bench, etalon::format_bench);
  read_and_write(text, etalon::parse_calibration, etalon::format_calibration);
  return 0;
}
