#include "synth/files/read_trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <utility>

#include "synth/files/byte_source.hpp"
#include "synth/files/containers/read_container.hpp"
#include "synth/files/trace/binary_formats.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/files/trace/missing_readings.hpp"
#include "synth/files/trace/text_trace.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

struct BinaryFormat {
  bool (*recognises)(std::string_view head);
  std::vector<Trace> (*read)(std::string_view bytes, const std::string& name);
};

constexpr std::array<BinaryFormat, 3> binary_formats{{{is_keysight_bin, read_keysight_bin},
                                                      {is_tektronix_isf, read_tektronix_isf},
                                                      {is_lecroy_trc, read_lecroy_trc}}};

/// Files that are given by mistake, by how they begin.
constexpr std::array<std::pair<std::string_view, std::string_view>, 5> unread_formats{{
    {"\xd0\xcf\x11\xe0", "an old or protected workbook; save the sheet as .xlsx or CSV"},
    {"\x1f\x8b", "compressed; unpack it with gunzip"},
    {"\x89PNG", "a picture; save the waveform as CSV"},
    {"\x80\x04\x95", "a Python pickle; save the arrays with numpy.savez"},
    {"version https://git-lfs", "a Git LFS pointer; fetch the data with 'git lfs pull'"},
}};

/// Channels of one acquisition may be skewed by a part of a sample.
bool share_axis(const Trace& one, const Trace& other) {
  if (one.axis_kind != other.axis_kind || one.air_wavelengths != other.air_wavelengths ||
      one.samples() != other.samples()) {
    return false;
  }
  const double step = one.samples() < 2 ? 0 : std::abs(one.axis[1] - one.axis[0]);
  return std::ranges::equal(one.axis, other.axis,
                            [step](double a, double b) { return !(std::abs(a - b) > step); });
}

std::string describe_axis(const Trace& trace) {
  if (trace.axis.empty()) return "no samples";
  return fmt::format("{} samples of {} from {:g} to {:g}", trace.samples(), axis_name(trace.axis_kind),
                     trace.axis.front(), trace.axis.back());
}

void add_channels(Trace& trace, Trace&& more) {
  std::ranges::move(more.channels, std::back_inserter(trace.channels));
  std::ranges::move(more.warnings, std::back_inserter(trace.warnings));
}

Trace join_waveforms(std::vector<Trace> waveforms) {
  Trace trace{.axis_kind = waveforms.front().axis_kind, .axis = waveforms.front().axis};
  std::size_t number = 0;
  for (Trace& waveform : waveforms) {
    for (Channel& channel : waveform.channels) {
      ++number;
      if (channel.name.empty()) channel.name = fmt::format("channel {}", number);
      for (double& value : channel.values) {
        if (!(std::abs(value) < largest_reading)) value = NAN;  // A hole in the record.
      }
    }
    if (share_axis(trace, waveform)) {
      add_channels(trace, std::move(waveform));
    } else {
      trace.warnings.push_back(fmt::format("left out '{}', which has an axis of its own: {}",
                                           waveform.channels.front().name, describe_axis(waveform)));
    }
  }
  return trace;
}

/// Missing readings are still NaN, so that the rows of several files line up.
Trace read_any_format(ByteSource& source, const ReadOptions& options) {
  if (is_container(source.block())) return read_container(source, options);
  if (!options.dataset.empty()) {
    throw InputError(
        fmt::format("{} has no arrays or sheets to choose from; leave out --dataset", source.name()));
  }
  for (const auto& [recognises, read] : binary_formats) {
    if (!recognises(source.block())) continue;
    if (!options.axis_unit.empty()) {
      throw InputError(fmt::format("{} states its own axis; leave out --axis-unit", source.name()));
    }
    std::vector<Trace> waveforms = read(source.take_rest(), source.name());
    return join_waveforms(std::move(waveforms));
  }
  for (const auto& [start, problem] : unread_formats) {
    if (source.block().starts_with(start)) throw InputError(fmt::format("{} is {}", source.name(), problem));
  }
  return read_text_trace(source, options);
}

Trace read_source(ByteSource& source, const ReadOptions& options) {
  Trace trace = read_any_format(source, options);
  leave_out_missing_readings(trace, source.name());
  return trace;
}

/// Channels that different files call the same, as LeCroy calls each "Ampl", take their files' names.
void tell_channels_apart(std::vector<Trace>& traces, std::span<const std::filesystem::path> paths) {
  std::map<std::string, int> uses;
  for (const Trace& trace : traces) {
    for (const Channel& channel : trace.channels) ++uses[channel.name];
  }
  for (std::size_t i = 0; i < traces.size(); ++i) {
    const std::string stem = paths[i].stem().string();
    for (Channel& channel : traces[i].channels) {
      if (uses[channel.name] > 1) {
        channel.name = traces[i].channels.size() == 1 ? stem : stem + " " + channel.name;
      }
    }
  }
}

}  // namespace

Trace read_trace(const std::filesystem::path& path, const ReadOptions& options) {
  ByteSource source(path, max_trace_file_bytes);
  return read_source(source, options);
}

Trace read_trace(std::span<const std::filesystem::path> paths, const ReadOptions& options) {
  if (paths.empty()) throw InputError("no trace is given; name a file");
  if (paths.size() == 1) return read_trace(paths.front(), options);
  std::vector<Trace> traces;
  for (const std::filesystem::path& path : paths) {
    ByteSource source(path, max_trace_file_bytes);
    Trace& trace = traces.emplace_back(read_any_format(source, options));
    for (std::string& warning : trace.warnings) warning = fmt::format("{}: {}", path.string(), warning);
    if (share_axis(traces.front(), trace)) continue;
    throw InputError(fmt::format(
        "{} has {}, but {} has {}; give the files of one acquisition together, or fit them with --each",
        paths.front().string(), describe_axis(traces.front()), path.string(), describe_axis(trace)));
  }
  tell_channels_apart(traces, paths);
  Trace trace = std::move(traces.front());
  for (Trace& more : std::span(traces).subspan(1)) add_channels(trace, std::move(more));
  leave_out_missing_readings(trace, paths.front().string());
  return trace;
}

Trace parse_trace(std::string_view bytes, const std::string& name, const ReadOptions& options) {
  ByteSource source(bytes, name);
  return read_source(source, options);
}

}  // namespace etalon
