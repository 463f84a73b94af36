#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "config/bench_file.hpp"
#include "daemon/scan/known_scale.hpp"
#include "daemon/scan/raw_scan.hpp"
#include "drivers/generator/generator.hpp"
#include "synth/model/design.hpp"

namespace etalon {

/// Answers to `*IDN?`. A generator that is set by hand has "manual".
struct Instruments {
  std::string laser;
  std::string generator;
  std::string scope;

  bool operator==(const Instruments&) const = default;
};

/// As the instruments read them back.
struct ScanSettings {
  double current_limit_a = 0;
  double current_a = 0;
  double temperature_c = 0;  ///< The setpoint.
  Ramp ramp;
  std::optional<Ramp> measured_ramp;  ///< On the scope, where the ramp is wired to a channel.
  int detector_channel = 1;
  std::optional<int> ramp_channel;
  std::optional<int> reflected_channel;
};

/// What a scan file holds. merge_scan(raw) makes its trace.
struct StoredScan {
  std::string job;
  std::string date;              ///< In UTC, as 2026-12-18T20:30:00Z.
  std::string software_version;  ///< If empty, filled in as the file is written.
  std::string interruption;      ///< The error that ended the scan early, if one did. Each capture is whole.
  Instruments instruments;
  ScanSettings settings;
  std::optional<ReferenceSettings> reference;
  std::optional<Design> design;
  std::optional<double> tolerance_m;
  RawScan raw;
  KnownScale scale;
};

/// Whether it is an HDF5 file that calls itself a scan. False if it cannot be read.
[[nodiscard]] bool is_scan_file(const std::filesystem::path& path);

/// What write_scan() needs of the disk, at most.
[[nodiscard]] std::uintmax_t most_scan_file_bytes(const ScanSize& size);

/// Returns once the file is written, synced and renamed; `path` never holds a part of it. Throws as
/// write_whole_file() does. Any thread may call this and read_scan().
void write_scan(const StoredScan& scan, const std::filesystem::path& path);

/// Throws InputError for a file that is not a scan, is damaged, or has a newer format version.
[[nodiscard]] StoredScan read_scan(const std::filesystem::path& path);

}  // namespace etalon
