// Includes every public header, so that one which leans on a private header fails to build.
#include <cstdio>
#include <string>

#include "synth/design/search.hpp"
#include "synth/files/read_trace.hpp"
#include "synth/fit/fit.hpp"
#include "synth/measure/resonances.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"
#include "synth/verdict/verdict.hpp"

int main() {
  const etalon::Band band{etalon::span_hz(20.0208e-12, 1550e-9), etalon::span_hz(1.3347e-12, 1550e-9)};
  const etalon::DesignProblem problem{
      .reflectivities = {0.87, 0.99, 0.91}, .grid = {0.01, 0.90, 0.01}, .band = band};
  const etalon::Etalon best = etalon::search_lengths(problem).best.front().etalon;
  std::printf("%.0f and %.0f cm reject %.1f dB\n", 100 * best.optical_lengths_m[0],
              100 * best.optical_lengths_m[1], etalon::merit(best, band).rejection_db);

  const etalon::Trace dark{.axis = {0, 1, 2}, .channels = {{.name = "detector", .values = {0, 0, 0}}}};
  const etalon::Verdict verdict = etalon::judge(etalon::fit_etalon(dark, {best}), best, 1e-3);
  std::printf("no trace is %s\n", std::string(etalon::outcome_name(verdict.outcome)).c_str());
}
