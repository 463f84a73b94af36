#include "daemon/cli/trace/trace_input.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "daemon/cli/trace/isolated_read.hpp"
#include "daemon/scan/scan_trace.hpp"
#include "synth/files/axis_range.hpp"
#include "synth/files/read_trace.hpp"
#include "synth/measure/crop.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

ReadOptions read_options(const Arguments& arguments) {
  ReadOptions options{.axis_unit = arguments.text("--axis-unit").value_or(""),
                      .encoding = arguments.text("--encoding").value_or(""),
                      .dataset = arguments.text("--dataset").value_or("")};
  if (const auto mark = arguments.text("--decimal")) {
    if (mark != "point" && mark != "comma") arguments.refuse("--decimal", "give 'point' or 'comma'");
    options.decimal_mark = mark == "point" ? DecimalMark::point : DecimalMark::comma;
  }
  return options;
}

}  // namespace

std::vector<Option> trace_options() {
  return {
      {.name = "TRACE",
       .help = "A stored scan, a scope's export or a spectrum; or one file for each channel",
       .required = true,
       .repeats = true},
      {"--axis-unit", "UNIT",
       "The unit of the axis, such as nm, ms or GHz; 'none' if every column is a channel"},
      {"--decimal", "MARK", "'point' or 'comma', where the file leaves it in doubt"},
      {"--encoding", "NAME", "The code page of a file that is not Unicode, such as CP1251"},
      {"--dataset", "NAME",
       "Which sheet, or which arrays of a MATLAB, HDF5 or NumPy file, where there is a choice"},
      {"--range", "FROM:TO", "Only this part of the axis, such as 1543nm:1579nm or 0.1s:0.9s"},
  };
}

Trace read_exported_trace(const Arguments& arguments) {
  const std::vector<std::string> names = arguments.texts("TRACE");
  return read_trace_isolated(std::vector<std::filesystem::path>(names.begin(), names.end()),
                             read_options(arguments));
}

Trace load_whole_trace(const Arguments& arguments) {
  const std::vector<std::string> names = arguments.texts("TRACE");
  if (names.size() == 1 && is_scan_file(names.front())) return scan_trace(read_scan(names.front()));
  return read_exported_trace(arguments);
}

void keep_range(const Arguments& arguments, Trace& trace) {
  const std::optional<std::string> range = arguments.text("--range");
  if (!range) return;
  try {
    crop(trace, parse_axis_range(*range, trace.axis_kind));
  } catch (const InputError& error) {
    arguments.refuse("--range", error.what());
  }
}

Trace load_trace(const Arguments& arguments) {
  Trace trace = load_whole_trace(arguments);
  keep_range(arguments, trace);
  return trace;
}

void protect_trace_from(const Arguments& arguments, std::string_view output_option) {
  const std::string output = arguments.text(output_option).value_or("");
  for (const std::string& input : arguments.texts("TRACE")) {
    if (std::error_code absent; std::filesystem::equivalent(output, input, absent)) {
      arguments.refuse(output_option, "that is the trace itself; give another name");
    }
  }
}

const Channel* channel_beginning_with(const Trace& trace, std::string_view word) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  const auto found = std::ranges::find_if(trace.channels, [&](const Channel& channel) {
    return std::ranges::equal(channel.name.substr(0, word.size()), word, {}, lower);
  });
  return found == trace.channels.end() ? nullptr : &*found;
}

}  // namespace etalon
