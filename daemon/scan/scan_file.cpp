#include "daemon/scan/scan_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "config/calibration_file.hpp"
#include "config/design_file.hpp"
#include "daemon/scan/hdf5_node.hpp"
#include "daemon/scan/isolated.hpp"
#include "synth/files/whole_file.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr const char* scan_format_name = "etalon scan";
/// Raised only for a change that an older reader would misread. Additions keep the number.
constexpr int scan_format_version = 1;
constexpr std::size_t most_stored_samples = std::size_t{1} << 31U;
constexpr std::size_t most_stored_records = 4096;    // Of captures or of darks. A scan takes up to 256.
constexpr std::size_t most_samples_per_byte = 1100;  // Deflate, if a user has repacked it, stops at 1032.
constexpr int most_scope_channels = 64;

std::string numbered(std::size_t index) { return fmt::format("{:03}", index); }

void put_record(const Hdf5Node& parent, const std::string& name, const Record& record) {
  const Hdf5Node node = parent.add_codes(name, record.codes);
  node.set_number("volts_per_code", record.volts_per_code);
  node.set_number("volts_at_code_zero", record.volts_at_code_zero);
  node.set_number("start_s", record.start_s);
  node.set_number("interval_s", record.interval_s);
  node.set_integer("clip_low_code", record.clip_low_code);
  node.set_integer("clip_high_code", record.clip_high_code);
}

Record get_record(const Hdf5Node& node, std::size_t& samples_left) {
  Record record{.codes = node.codes(samples_left),
                .volts_per_code = node.number("volts_per_code"),
                .volts_at_code_zero = node.number("volts_at_code_zero"),
                .start_s = node.number("start_s"),
                .interval_s = node.number("interval_s"),
                .clip_low_code = static_cast<std::uint16_t>(node.integer("clip_low_code", 0, 65'535)),
                .clip_high_code = static_cast<std::uint16_t>(node.integer("clip_high_code", 0, 65'535))};
  samples_left -= record.codes.size();
  return record;
}

void put_raw(const Hdf5Node& file, const RawScan& raw) {
  const Hdf5Node captures = file.add_group("captures");
  captures.set_number("ramp_frequency_hz", raw.ramp_frequency_hz);
  for (std::size_t i = 0; i < raw.captures.size(); ++i) {
    const Capture& capture = raw.captures[i];
    const Hdf5Node group = captures.add_group(numbered(i));
    put_record(group, "detector", capture.detector);
    if (capture.ramp) put_record(group, "ramp", *capture.ramp);
    if (capture.reference) put_record(group, "reference", *capture.reference);
    if (capture.reflected) put_record(group, "reflected", *capture.reflected);
  }
  const Hdf5Node darks = file.add_group("darks");
  for (std::size_t i = 0; i < raw.darks.size(); ++i) put_record(darks, numbered(i), raw.darks[i]);
}

std::size_t records_in(const Hdf5Node& group) {
  if (const std::size_t count = group.children(); count <= most_stored_records) return count;
  throw Hdf5Error(fmt::format("it has over {} captures or darks", most_stored_records));
}

RawScan get_raw(const Hdf5Node& file, std::size_t samples_left) {
  const Hdf5Node captures = file.child("captures");
  RawScan raw{.ramp_frequency_hz = captures.number("ramp_frequency_hz")};
  for (std::size_t i = 0; i < records_in(captures); ++i) {
    const Hdf5Node group = captures.child(numbered(i));
    Capture& capture = raw.captures.emplace_back();
    capture.detector = get_record(group.child("detector"), samples_left);
    if (group.has_child("ramp")) capture.ramp = get_record(group.child("ramp"), samples_left);
    if (group.has_child("reference")) capture.reference = get_record(group.child("reference"), samples_left);
    if (group.has_child("reflected")) capture.reflected = get_record(group.child("reflected"), samples_left);
  }
  const Hdf5Node darks = file.child("darks");
  for (std::size_t i = 0; i < records_in(darks); ++i) {
    raw.darks.push_back(get_record(darks.child(numbered(i)), samples_left));
  }
  return raw;
}

void put_ramp(const Hdf5Node& node, const Ramp& ramp) {
  node.set_number("frequency_hz", ramp.frequency_hz);
  node.set_number("amplitude_vpp", ramp.amplitude_vpp);
  node.set_number("offset_v", ramp.offset_v);
  node.set_integer("terminated", ramp.terminated ? 1 : 0);
}

Ramp get_ramp(const Hdf5Node& node) {
  return {.frequency_hz = node.number("frequency_hz"),
          .amplitude_vpp = node.number("amplitude_vpp"),
          .offset_v = node.number("offset_v"),
          .terminated = node.integer("terminated", 0, 1) == 1};
}

void put_bench(const Hdf5Node& file, const StoredScan& scan) {
  const ScanSettings& settings = scan.settings;
  const Hdf5Node laser = file.add_group("laser");
  laser.set_text("identity", scan.instruments.laser);
  laser.set_number("current_limit_a", settings.current_limit_a);
  laser.set_number("current_a", settings.current_a);
  laser.set_number("temperature_c", settings.temperature_c);

  const Hdf5Node generator = file.add_group("generator");
  generator.set_text("identity", scan.instruments.generator);
  put_ramp(generator, settings.ramp);
  if (settings.measured_ramp) put_ramp(generator.add_group("measured"), *settings.measured_ramp);

  const Hdf5Node scope = file.add_group("scope");
  scope.set_text("identity", scan.instruments.scope);
  scope.set_integer("detector_channel", settings.detector_channel);
  if (settings.ramp_channel) scope.set_integer("ramp_channel", *settings.ramp_channel);
  if (settings.reflected_channel) scope.set_integer("reflected_channel", *settings.reflected_channel);

  if (!scan.reference) return;
  const Hdf5Node reference = file.add_group("reference");
  reference.set_integer("channel", scan.reference->channel);
  reference.set_number("fsr_hz", scan.reference->fsr_hz);
  reference.set_number("fsr_sigma_hz", scan.reference->fsr_sigma_hz);
}

void get_bench(const Hdf5Node& file, StoredScan& scan) {
  const Hdf5Node laser = file.child("laser");
  const Hdf5Node generator = file.child("generator");
  const Hdf5Node scope = file.child("scope");
  scan.instruments = {laser.text("identity"), generator.text("identity"), scope.text("identity")};
  scan.settings = {.current_limit_a = laser.number("current_limit_a"),
                   .current_a = laser.number("current_a"),
                   .temperature_c = laser.number("temperature_c"),
                   .ramp = get_ramp(generator),
                   .detector_channel = scope.integer("detector_channel", 1, most_scope_channels)};
  if (generator.has_child("measured")) scan.settings.measured_ramp = get_ramp(generator.child("measured"));
  if (scope.has("ramp_channel")) {
    scan.settings.ramp_channel = scope.integer("ramp_channel", 1, most_scope_channels);
  }
  if (scope.has("reflected_channel")) {
    scan.settings.reflected_channel = scope.integer("reflected_channel", 1, most_scope_channels);
  }

  if (!file.has_child("reference")) return;
  const Hdf5Node reference = file.child("reference");
  scan.reference = {.channel = reference.integer("channel", 1, most_scope_channels),
                    .fsr_hz = reference.number("fsr_hz"),
                    .fsr_sigma_hz = reference.number("fsr_sigma_hz")};
}

void put_design(const Hdf5Node& node, const Design& design, std::optional<double> tolerance_m) {
  node.set_text("toml", format_design(design));
  // The same again as numbers, for readers that have no TOML parser.
  node.set_numbers("reflectivities", design.etalon.reflectivities);
  node.set_numbers("optical_lengths_m", design.etalon.optical_lengths_m);
  if (tolerance_m) node.set_number("tolerance_m", *tolerance_m);
}

void put_scale(const Hdf5Node& file, const KnownScale& scale) {
  if (scale.anchor) {
    const Hdf5Node anchor = file.add_group("anchor");
    anchor.set_integer("cavity", static_cast<int>(scale.anchor->cavity) + 1);
    anchor.set_number("optical_length_m", scale.anchor->optical_length_m);
    anchor.set_number("sigma_m", scale.anchor->sigma_m);
  }
  if (scale.calibration)
    file.add_group("calibration").set_text("toml", format_calibration(*scale.calibration));
}

KnownScale get_scale(const Hdf5Node& file, const std::filesystem::path& path) {
  KnownScale scale;
  if (file.has_child("anchor")) {
    const Hdf5Node anchor = file.child("anchor");
    scale.anchor = {
        static_cast<std::size_t>(anchor.integer("cavity", 1, std::numeric_limits<int>::max()) - 1),
        anchor.number("optical_length_m"), anchor.number("sigma_m")};
  }
  if (file.has_child("calibration")) {
    scale.calibration =
        parse_calibration(file.child("calibration").text("toml"), path.string() + ":/calibration/toml");
  }
  return scale;
}

std::string scan_image(const StoredScan& scan) {
  const Hdf5Node file = Hdf5Node::in_memory();
  file.set_text("format", scan_format_name);
  file.set_integer("format_version", scan_format_version);
  file.set_text("software_version", scan.software_version.empty() ? ETALON_VERSION : scan.software_version);
  file.set_text("job", scan.job);
  file.set_text("date", scan.date);
  if (!scan.interruption.empty()) file.set_text("interruption", scan.interruption);
  put_bench(file, scan);
  if (scan.design) put_design(file.add_group("design"), *scan.design, scan.tolerance_m);
  put_scale(file, scan.scale);
  put_raw(file, scan.raw);
  return file.image();
}

void check_format(const Hdf5Node& file, const std::filesystem::path& path) {
  if (!file.has("format") || file.text("format") != scan_format_name) {
    throw InputError(fmt::format(
        "{} is an HDF5 file but not a scan by etalond; save its trace as CSV instead", path.string()));
  }
  const int version = file.integer("format_version", 1, std::numeric_limits<int>::max());
  if (version <= scan_format_version) return;
  throw InputError(fmt::format(
      "{} has scan format version {}, and Etalon {} reads up to version {}; install a newer Etalon",
      path.string(), version, ETALON_VERSION, scan_format_version));
}

StoredScan get_scan(const Hdf5Node& file, const std::filesystem::path& path, std::size_t most_samples) {
  check_format(file, path);
  StoredScan scan{
      .job = file.text("job"), .date = file.text("date"), .software_version = file.text("software_version")};
  if (file.has("interruption")) scan.interruption = file.text("interruption");
  get_bench(file, scan);
  if (file.has_child("design")) {
    const Hdf5Node design = file.child("design");
    scan.design = parse_design(design.text("toml"), path.string() + ":/design/toml");
    if (design.has("tolerance_m")) scan.tolerance_m = design.number("tolerance_m");
  }
  scan.scale = get_scale(file, path);
  scan.raw = get_raw(file, most_samples);
  return scan;
}

[[noreturn]] void refuse_damaged(const std::filesystem::path& path, std::string_view damage) {
  throw InputError(fmt::format("{} is damaged or cut short: {}; copy it again from the daemon's data folder",
                               path.string(), damage));
}

/// Some ten times what a sound file needs, even one that is deflated.
IsolationLimits reading_limits(std::size_t file_bytes, std::size_t most_samples) {
  constexpr std::size_t bytes_per_second = 2'000'000;
  constexpr std::size_t library_bytes = std::size_t{256} << 20U;
  constexpr std::size_t bytes_per_sample = 16;
  constexpr std::size_t least_seconds = 3;
  return {std::chrono::seconds(least_seconds + file_bytes / bytes_per_second),
          library_bytes + bytes_per_sample * most_samples};
}

bool begins_as_hdf5(const std::filesystem::path& path) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return false;  // Looking into a pipe would use its bytes up.
  std::string start(signature.size(), '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == signature;
}

}  // namespace

bool is_scan_file(const std::filesystem::path& path) {
  const auto format = [&path] {
    const Hdf5Node file = Hdf5Node::open_file(path);
    return file.has("format") ? file.text("format") : "";
  };
  return begins_as_hdf5(path) && run_isolated(format, reading_limits(0, 0)) == scan_format_name;
}

std::uintmax_t most_scan_file_bytes(const ScanSize& size) {
  constexpr std::uintmax_t heading_bytes = 1U << 20U;  // The attributes, and a design of any size.
  constexpr std::uintmax_t index_bytes = 1U << 14U;    // Of a record: 3 kB, and more at millions of samples.
  return heading_bytes + size.records * (index_bytes + sizeof(std::uint16_t) * size.samples_per_record);
}

void write_scan(const StoredScan& scan, const std::filesystem::path& path) {
  write_whole_file(path, scan_image(scan));
}

StoredScan read_scan(const std::filesystem::path& path) {
  if (!begins_as_hdf5(path)) {
    throw InputError(fmt::format(
        "{} cannot be read, or is not a scan; give a .h5 file that 'etalon scans' lists", path.string()));
  }
  const std::size_t file_bytes = file_size(path);
  const std::size_t most_samples = std::min(most_stored_samples, most_samples_per_byte * file_bytes);
  // A child process reads the user's bytes and writes the scan afresh. This one parses only what that wrote.
  const auto copy_afresh = [&] {
    try {
      // A statement of its own, since the file must be closed before the image is opened.
      const StoredScan scan = get_scan(Hdf5Node::open_file(path), path, most_samples);
      return scan_image(scan);
    } catch (const Hdf5Error& error) {
      refuse_damaged(path, error.what());
    }
  };
  std::optional<std::string> image = run_isolated(copy_afresh, reading_limits(file_bytes, most_samples));
  if (!image) refuse_damaged(path, "the HDF5 library could not get through it");
  return get_scan(Hdf5Node::open_image(*std::move(image)), path, most_samples);
}

}  // namespace etalon
