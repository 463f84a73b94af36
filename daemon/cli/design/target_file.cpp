#include "daemon/cli/design/target_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/cli/trace/trace_input.hpp"
#include "synth/files/csv_writer.hpp"
#include "synth/files/read_trace.hpp"
#include "synth/identify/minimum_phase.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

double amplitude_of(const Channel& power, std::size_t row, double detuning_hz) {
  const double value = power.unit.starts_with("dB") ? power_ratio(power.values[row]) : power.values[row];
  if (value >= 0) return std::sqrt(value);
  throw InputError(fmt::format(
      "the power at {} Hz is {}; give shares of power from 0 to 1, or head the column 'power (dB)'",
      detuning_hz, value));
}

TargetFile target_of(const Trace& trace) {
  const Channel* real = channel_beginning_with(trace, "real");
  const Channel* imag = channel_beginning_with(trace, "imag");
  const Channel* power = channel_beginning_with(trace, "power");
  const bool has_phase = real != nullptr && imag != nullptr;
  if (trace.axis_kind != AxisKind::frequency_hz || (!has_phase && power == nullptr)) {
    std::string found(axis_name(trace.axis_kind));
    for (const Channel& channel : trace.channels) found += "," + channel.name;
    throw InputError(
        fmt::format("its columns read as {}; head them detuning_hz,real,imag or detuning_hz,power", found));
  }
  std::vector<std::size_t> rows(trace.samples());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, {}, [&trace](std::size_t row) { return trace.axis[row]; });
  Response response;
  for (const std::size_t row : rows) {
    response.detuning_hz.push_back(trace.axis[row]);
    response.field.push_back(has_phase ? std::complex(real->values[row], imag->values[row])
                                       : amplitude_of(*power, row, trace.axis[row]));
  }
  check_response(response);
  return {has_phase ? std::move(response) : with_minimum_phase(std::move(response)), !has_phase,
          trace.warnings};
}

}  // namespace

TargetFile read_target(const std::filesystem::path& path) {
  const Trace trace = read_trace(path);
  try {
    return target_of(trace);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

void write_response(const Response& response, const std::filesystem::path& path) {
  std::vector<double> real;
  std::vector<double> imag;
  for (const std::complex<double> field : response.field) {
    real.push_back(field.real());
    imag.push_back(field.imag());
  }
  write_csv({{"detuning_hz", response.detuning_hz}, {"real", real}, {"imag", imag}}, path);
}

}  // namespace etalon
