// Any bytes, as a scan file, give an InputError or a trace. A crash of HDF5 must stay in its child process.
#include <cstdint>

#include "daemon/scan/scan_trace.hpp"
#include "synth/model/input_error.hpp"
#include "tests/support/scratch_dir.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer gives the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const etalon::testing::ScratchDir folder;
  const auto path = folder.write("fuzz.h5", {reinterpret_cast<const char*>(data), size});
  try {
    std::ignore = etalon::scan_trace(etalon::read_scan(path));
  } catch (const etalon::InputError&) {
    return 0;
  }
  return 0;
}
