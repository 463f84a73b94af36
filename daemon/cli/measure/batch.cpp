#include "daemon/cli/measure/batch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

#include "daemon/cli/measure/batch_table.hpp"
#include "daemon/cli/measure/fit_result.hpp"
#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/report/report_json.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::size_t most_batch_files = 100'000;  // A spectrum each second for a day.

bool is_folder(const std::string& name) {
  std::error_code absent;
  return std::filesystem::is_directory(name, absent);
}

/// In the order of their names, with W9 before W10. What an earlier run wrote there is no spectrum.
std::vector<std::string> files_in(const std::string& folder, const Arguments& arguments) {
  std::vector<std::string> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    std::error_code absent;
    const auto is_output = [&](const char* option) {
      return equivalent(entry.path(), arguments.text(option).value_or(""), absent);
    };
    if (!entry.is_regular_file(absent) || entry.path().filename().string().starts_with('.') ||
        std::ranges::any_of(std::array{"--table", "--plot", "--design"}, is_output)) {
      continue;
    }
    if (files.size() == most_batch_files) {
      throw InputError(
          fmt::format("{} is over the limit of {} files; give them in parts", folder, most_batch_files));
    }
    files.push_back(entry.path());
  }
  if (files.empty()) {
    throw InputError(
        fmt::format("{} {}; give a folder of spectra", folder, error ? "cannot be listed" : "has no files"));
  }
  std::ranges::sort(
      files, [](const std::string& a, const std::string& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return files;
}

BatchRow fit_one(const Arguments& arguments, const std::string& file) {
  try {
    const Arguments alone = arguments.with("TRACE", {file});
    Recording recording = load_recording(alone);
    recording.tolerance_m.reset();
    return {.file = file, .report = fit_recording(alone, recording).report};
  } catch (const InputError& error) {
    return {.file = file, .error = error.what()};
  }
}

/// The tallest resonance of the first spectrum, and from then on the nearest to where it last was.
void follow_one_resonance(std::vector<BatchRow>& rows) {
  std::optional<double> last;
  for (BatchRow& row : rows) {
    if (!row.report || !row.report->resonances.pattern || row.report->resonances.count == 0) continue;
    row.followed = std::ranges::min(row.report->resonances.pattern->list, {}, [&last](const Resonance& line) {
      return last ? std::abs(line.centre - *last) : -std::abs(line.height);
    });
    last = row.followed->centre;
  }
}

nlohmann::ordered_json batch_json(const std::vector<BatchRow>& rows) {
  nlohmann::ordered_json json = nlohmann::ordered_json::object();
  // The first spectrum's keys stand at the top too, where released scripts look for them.
  if (const std::optional<Report>& first = rows.front().report) json = report_json(*first);
  for (const BatchRow& row : rows) {
    nlohmann::ordered_json entry{{"file", row.file}};
    entry.update(row.report ? report_json(*row.report)
                            : nlohmann::ordered_json{{"reliable", false}, {"error", row.error}});
    entry["centre"] = row.followed ? nlohmann::ordered_json(row.followed->centre) : nullptr;
    json["spectra"].push_back(std::move(entry));
  }
  return json;
}

}  // namespace

bool is_batch(const Arguments& arguments) {
  const std::vector<std::string> names = arguments.texts("TRACE");
  if (arguments.has("--each") || std::ranges::any_of(names, is_folder)) return true;
  if (names.size() < 2 || std::ranges::any_of(std::array{"--design", "--ramp", "--reference"},
                                              [&](const char* option) { return arguments.has(option); })) {
    return false;
  }
  // A pipe can be read only once.
  if (std::error_code absent; !std::filesystem::is_regular_file(names.front(), absent)) return false;
  const Trace first = load_whole_trace(arguments.with("TRACE", {names.front()}));
  if (first.axis_kind != AxisKind::wavelength_m && first.axis_kind != AxisKind::frequency_hz) return false;
  try {
    std::ignore = find_channel(first, arguments.text("--signal").value_or("1"));
    return true;
  } catch (const InputError&) {
    return false;  // It names one of the other files.
  }
}

ExitStatus fit_batch(const Arguments& arguments) {
  const std::optional<std::string> plot = arguments.text("--plot");
  if (plot) check_plot_name(*plot);
  std::vector<BatchRow> rows;
  bool named_file_failed = false;  // A folder may well hold notes and pictures.
  for (const std::string& name : arguments.texts("TRACE")) {
    for (const std::string& file : is_folder(name) ? files_in(name, arguments) : std::vector{name}) {
      rows.push_back(fit_one(arguments, file));
      named_file_failed = named_file_failed || (file == name && !rows.back().report);
    }
  }
  if (std::ranges::none_of(rows, [](const BatchRow& row) { return row.report.has_value(); })) {
    throw InputError(rows.front().error);
  }
  follow_one_resonance(rows);
  if (const auto table = arguments.text("--table")) write_batch_table(rows, *table);
  if (plot) write_plot(batch_figure(rows), *plot);
  print_result(arguments, batch_json(rows), batch_text(rows));
  if (named_file_failed) return ExitStatus::bad_input;
  const auto is_unreliable = [](const BatchRow& row) { return row.report && !row.report->reliable; };
  return std::ranges::any_of(rows, is_unreliable) ? ExitStatus::inconclusive : ExitStatus::done;
}

}  // namespace etalon
