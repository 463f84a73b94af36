#include "daemon/cli/design/built_etalon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/measure/fit_result.hpp"
#include "daemon/protocol/json_text.hpp"
#include "daemon/report/report_json.hpp"
#include "synth/files/text_file.hpp"

namespace etalon {
namespace {

constexpr std::size_t longest_fit_bytes = std::size_t{32} << 20U;

BuiltEtalon as_measured(const Arguments& arguments, const Report& report, Design design) {
  if (!report.etalon) arguments.refuse("--built", "it has no lengths; fit the trace again with --design");
  const EtalonFigures& measured = *report.etalon;
  if (!report.reliable || !measured.fit) {
    arguments.refuse("--built", "its fit is not reliable: " + report.reason.value_or("scan again"));
  }
  if (measured.scale == Scale::nominal) {
    arguments.refuse("--built",
                     "its fit gives only the ratios of the lengths; "
                     "save 'etalon fit --json' with --reference, --anchor or --calibration, "
                     "and give that file");
  }
  design.etalon = {
      measured.reflectivities, measured.optical_lengths_m, {}, measured.fit->round_trip_survival};
  check_etalon(design.etalon);
  BuiltEtalon built{std::move(design)};
  if (std::ranges::any_of(measured.rivals, &RivalFigures::mirror_image)) {
    built.warnings.emplace_back(
        "the scan does not tell the built etalon's two ends apart; "
        "make sure which is which before you cut or splice");
  }
  return built;
}

Report saved_fit(const Arguments& arguments, const std::string& text) {
  try {
    return report_from_json(parse_json(text, longest_fit_bytes));
  } catch (const std::exception& error) {
    arguments.refuse("--built",
                     fmt::format("this JSON is not what 'etalon fit --json' prints ({})", error.what()));
  }
}

}  // namespace

std::optional<BuiltEtalon> built_etalon_from(const Arguments& arguments) {
  const std::optional<std::string> name = arguments.text("--built");
  if (!name) return std::nullopt;
  if (is_scan_file(*name)) {
    const Arguments fit(Arguments::Values{{"TRACE", {*name}}});
    const Recording recording = load_recording(fit);
    if (!recording.design) {
      arguments.refuse(
          "--built",
          "the scan has no design; save 'etalon fit SCAN --design FILE --json', and give that file");
    }
    return as_measured(arguments, make_report(analyse_recording(fit, recording)), *recording.design);
  }
  const std::string text = read_text_file(*name, longest_fit_bytes);
  if (const std::size_t first = text.find_first_not_of(" \t\n");
      first != std::string::npos && text[first] == '{') {
    return as_measured(arguments, saved_fit(arguments, text), {});
  }
  if (text.find("etalon") == std::string::npos) {
    arguments.refuse("--built",
                     "give a stored scan or a design file; for another trace, "
                     "save 'etalon fit TRACE --design FILE --json', and give that file");
  }
  return BuiltEtalon{load_design(*name)};
}

}  // namespace etalon
