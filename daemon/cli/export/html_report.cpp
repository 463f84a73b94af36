#include "daemon/cli/export/html_report.hpp"

#include <fmt/format.h>

#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/cli/trace/trace_text.hpp"
#include "daemon/report/html_page.hpp"
#include "daemon/report/length_style.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

void add_verdict_banner(HtmlPage& page, const Report& result) {
  if (!result.reason) return;
  const ExitStatus status = exit_status(result);
  HtmlPage::Tone tone = HtmlPage::Tone::doubtful;
  if (status == ExitStatus::done) tone = HtmlPage::Tone::good;
  if (status == ExitStatus::fail) tone = HtmlPage::Tone::bad;
  page.add_banner(tone, reason_heading(result), *result.reason + ".");
}

HtmlPage::Rows design_facts(const Design& design, std::optional<double> tolerance_m) {
  std::vector<double> lengths = design.etalon.optical_lengths_m;
  const LengthUnit unit = length_style(lengths).length;
  for (double& length : lengths) length /= unit.metres;
  return {
      {"Reflectivities", fmt::format("{:.10g}", fmt::join(design.etalon.reflectivities, ", "))},
      {"Optical lengths", fmt::format("{:.10g} {}", fmt::join(lengths, ", "), unit.name)},
      {"Wavelength", fmt::format("{:.10g} nm", design.fibre.wavelength_m * 1e9)},
      {"Group index", fmt::format("{:.10g}", design.fibre.group_index)},
      {"Tolerance", tolerance_m ? format_quantity(*tolerance_m, "m") : "none given, so there is no verdict"}};
}

std::string ramp_text(const Ramp& ramp) {
  return fmt::format("{} peak to peak at {}, offset {}", format_quantity(ramp.amplitude_vpp, "V"),
                     format_quantity(ramp.frequency_hz, "Hz"), format_quantity(ramp.offset_v, "V"));
}

HtmlPage::Rows bench_facts(const StoredScan& scan) {
  const ScanSettings& settings = scan.settings;
  HtmlPage::Rows facts{{"Laser", scan.instruments.laser},
                       {"Generator", scan.instruments.generator},
                       {"Scope", scan.instruments.scope},
                       {"Laser current", format_quantity(settings.current_a, "A")},
                       {"Current limit", format_quantity(settings.current_limit_a, "A")},
                       {"Temperature", fmt::format("{:g} °C", settings.temperature_c)},
                       {"Ramp", ramp_text(settings.ramp)}};
  if (settings.measured_ramp) facts.push_back({"Ramp on the scope", ramp_text(*settings.measured_ramp)});
  facts.push_back({"Detector", fmt::format("channel {}", settings.detector_channel)});
  if (settings.reflected_channel) {
    facts.push_back({"Reflected light", fmt::format("channel {}", *settings.reflected_channel)});
  }
  if (scan.reference) {
    facts.push_back({"Reference", fmt::format("channel {}, FSR {}", scan.reference->channel,
                                              format_quantity(scan.reference->fsr_hz, "Hz", 9))});
  }
  facts.push_back({"Captures", std::to_string(scan.raw.captures.size())});
  facts.push_back({"Taken by", fmt::format("Etalon {}, {}", scan.software_version, scan.date)});
  return facts;
}

/// The flags as typed, so that the analysis can be made again.
HtmlPage::Rows source_facts(const Arguments& arguments, const Recording& recording) {
  HtmlPage::Rows facts{{"Files", fmt::format("{}", fmt::join(arguments.texts("TRACE"), ", "))},
                       {"Samples", axis_text(recording.trace)},
                       {"Signal", recording.channels.signal}};
  for (const Option& option : analysis_options()) {
    if (option.name == "TRACE" || !arguments.has(option.name)) continue;
    facts.push_back({option.name, option.value.empty() ? "given" : *arguments.text(option.name)});
  }
  return facts;
}

}  // namespace

std::string html_report(const Arguments& arguments, const Recording& recording, const Report& result,
                        const Figure& figure) {
  HtmlPage page(recording.name);
  add_verdict_banner(page, result);
  page.add_list(report_notes(result));
  for (const ResultTable& table : report_tables(result)) page.add_table(table.title, table.rows);
  page.add_paragraph(resonance_text(result.resonances));
  if (const std::vector<std::string> effects = report_effects(result); !effects.empty()) {
    page.add_heading(effects_title);
    page.add_list(effects);
  }
  page.add_png(plot_png(figure), "The trace, with what was found in it");
  if (recording.design) {
    page.add_heading("Design");
    page.add_facts(design_facts(*recording.design, recording.tolerance_m));
  }
  if (recording.scan) {
    page.add_heading("Bench, as read back");
    page.add_facts(bench_facts(*recording.scan));
  }
  page.add_heading("Recording");
  page.add_facts(source_facts(arguments, recording));
  page.add_table("Channels", channel_table(recording.trace));
  return page.html();
}

}  // namespace etalon
