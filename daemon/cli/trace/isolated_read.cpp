#include "daemon/cli/trace/isolated_read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <nlohmann/json.hpp>

#include "daemon/scan/isolated.hpp"
#include "synth/files/containers/limits.hpp"
#include "synth/files/containers/read_container.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// Looking into a pipe would use its bytes up.
bool is_container_file(const std::filesystem::path& path) {
  std::error_code absent;
  return is_regular_file(path, absent) && is_container(ByteSource(path, max_trace_file_bytes).block());
}

/// A line of JSON, then the axis and each channel as they lie in memory.
std::string packed_trace(const Trace& trace) {
  nlohmann::json head{{"kind", trace.axis_kind},
                      {"samples", trace.samples()},
                      {"air", trace.air_wavelengths},
                      {"warnings", trace.warnings}};
  for (const Channel& channel : trace.channels) {
    head["channels"].push_back({channel.name, channel.unit, std::bit_cast<std::uint64_t>(channel.clip_low),
                                std::bit_cast<std::uint64_t>(channel.clip_high)});
  }
  std::string bytes = head.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
  const auto append = [&bytes](const std::vector<double>& values) {
    bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
  };
  append(trace.axis);
  for (const Channel& channel : trace.channels) append(channel.values);
  return bytes;
}

Trace unpacked_trace(std::string_view bytes) {
  const nlohmann::json head = nlohmann::json::parse(bytes.substr(0, bytes.find('\n')));
  bytes.remove_prefix(bytes.find('\n') + 1);
  const auto take = [&bytes, samples = head.at("samples").get<std::size_t>()] {
    std::vector<double> values(samples);
    bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(values.data()), samples * sizeof(double)));
    return values;
  };
  Trace trace{.axis_kind = head.at("kind"),
              .axis = take(),
              .warnings = head.at("warnings"),
              .air_wavelengths = head.at("air")};
  for (const nlohmann::json& channel : head.at("channels")) {
    trace.channels.push_back({channel.at(0), channel.at(1), take(),
                              std::bit_cast<double>(channel.at(2).get<std::uint64_t>()),
                              std::bit_cast<double>(channel.at(3).get<std::uint64_t>())});
  }
  return trace;
}

}  // namespace

Trace read_trace_isolated(std::span<const std::filesystem::path> paths, const ReadOptions& options) {
  const auto container = std::ranges::find_if(paths, is_container_file);
  if (container == paths.end()) return read_trace(paths, options);
  // Some ten times what a sound file needs. A workbook is the slowest, and the largest when parsed.
  constexpr std::uintmax_t bytes_per_second = 200'000;
  IsolationLimits limits{std::chrono::seconds(5), 8 * max_container_bytes * paths.size()};
  for (const std::filesystem::path& path : paths) {
    if (std::error_code absent; is_regular_file(path, absent)) {
      limits.processor_time += std::chrono::seconds(file_size(path) / bytes_per_second);
    }
  }
  const std::optional<std::string> bytes =
      run_isolated([&] { return packed_trace(read_trace(paths, options)); }, limits);
  if (bytes) return unpacked_trace(*bytes);
  throw InputError(
      fmt::format("{} is damaged or cut short: the library that reads it could not get through it; "
                  "copy or save it again",
                  container->string()));
}

}  // namespace etalon
