#include <gmock/gmock.h>

#include <fstream>
#include <iterator>
#include <numeric>
#include <thread>

#include "daemon/scan/date.hpp"
#include "daemon/scan/hdf5_node.hpp"
#include "daemon/scan/scan_file.hpp"
#include "synth/model/input_error.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

using ::testing::FieldsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

Record counting_record(std::size_t size, std::uint16_t first) {
  Record record{std::vector<std::uint16_t>(size), 0.004, -0.1, -1.2, 1e-5, 3, 4000};
  std::iota(record.codes.begin(), record.codes.end(), first);
  return record;
}

StoredScan full_scan() {
  return {.job = "j-1",
          .date = "2026-01-02T03:04:05Z",
          .interruption = "the scope fell silent",
          .instruments = {"Thorlabs,CLD1015,M1,2.3.0", "manual", "RIGOL,µ,1,2"},
          .settings = {0.12, 0.1, 25, {0.5, 0.1, 0.01, true}, Ramp{0.49, 0.101, 0.002}, 4, 2, 1},
          .reference = ReferenceSettings{3, 200e6, 1e3},
          .design = Design{{{0.87, 0.99, 0.91}, {0.9, 0.66}}},
          .tolerance_m = 1e-3,
          .raw = {{{counting_record(200, 0), counting_record(200, 1), counting_record(200, 2),
                    counting_record(200, 3)},
                   {counting_record(300'001, 9)}},
                  {counting_record(50, 100)},
                  0.5}};
}

std::string bytes_of(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

void expect_scan_refused(const std::filesystem::path& path, const std::string& message) {
  EXPECT_THAT([&] { return read_scan(path); }, ThrowsMessage<InputError>(HasSubstr(message)));
}

TEST(ScanFile, KeepsEverything) {
  const testing::ScratchDir folder;
  const StoredScan given = full_scan();
  write_scan(given, folder.path() / "a.h5");
  const StoredScan read = read_scan(folder.path() / "a.h5");
  EXPECT_TRUE(read.raw == given.raw);
  EXPECT_EQ(std::tie(read.job, read.date, read.interruption),
            std::tie(given.job, given.date, given.interruption));
  EXPECT_EQ(read.instruments, given.instruments);
  EXPECT_THAT(read.settings, FieldsAre(0.12, 0.1, 25, FieldsAre(0.5, 0.1, 0.01, true),
                                       ::testing::Optional(FieldsAre(0.49, 0.101, 0.002, false)), 4, 2, 1));
  EXPECT_EQ(read.reference, given.reference);
  EXPECT_THAT(read.design->etalon.optical_lengths_m, ::testing::ElementsAre(0.9, 0.66));
  EXPECT_EQ(read.tolerance_m, 1e-3);
  EXPECT_FALSE(read.software_version.empty());
}

TEST(ScanFile, WhatWasAbsentStaysAbsent) {
  const testing::ScratchDir folder;
  write_scan({.raw = {.captures = {{counting_record(10, 0)}}}}, folder.path() / "a.h5");
  const StoredScan read = read_scan(folder.path() / "a.h5");
  EXPECT_FALSE(read.design || read.tolerance_m || read.reference || read.settings.ramp_channel ||
               read.settings.reflected_channel || read.raw.captures.at(0).reflected ||
               read.settings.measured_ramp || read.raw.captures.at(0).ramp);
}

TEST(ScanFile, KeepsTheScaleAndTheReleaseThatWroteIt) {
  const testing::ScratchDir folder;
  StoredScan given = full_scan();
  given.software_version = "0.0.1";
  given.scale = {Anchor{1, 0.6601, 1e-5}, Calibration{{6.5e9, 1e5}, 1e-4, {.current_a = 0.1}, "today"}};
  write_scan(given, folder.path() / "a.h5");
  const StoredScan read = read_scan(folder.path() / "a.h5");
  EXPECT_EQ(read.software_version, "0.0.1");
  EXPECT_THAT(*read.scale.anchor, FieldsAre(1, 0.6601, 1e-5));
  EXPECT_THAT(read.scale.calibration->sweep, FieldsAre(6.5e9, 1e5));
  EXPECT_EQ(read.scale.calibration->settings.current_a, 0.1);
}

TEST(ScanFile, IsNoLargerThanForetold) {
  const testing::ScratchDir folder;
  for (const ScanSize size : {ScanSize{769, 1000}, ScanSize{4, 3'000'000}}) {
    const Record record = counting_record(size.samples_per_record, 300);
    write_scan({.raw = {std::vector<Capture>(size.records / 3, {record, record, record}), {record}}},
               folder.path() / "a.h5");
    EXPECT_LE(file_size(folder.path() / "a.h5"), most_scan_file_bytes(size));
  }
}

TEST(ScanFile, RefusesOtherFilesAndNewerVersionsByName) {
  const testing::ScratchDir folder;
  const auto file_of = [&folder](const std::string& format, int version) {
    const Hdf5Node file = Hdf5Node::in_memory();
    file.set_text("format", format);
    file.set_integer("format_version", version);
    return folder.write("a.h5", file.image());
  };
  expect_scan_refused(file_of("etalon scan", 2), "has scan format version 2");
  expect_scan_refused(file_of("something else", 1), "not a scan by etalond");
  expect_scan_refused(file_of("etalon scan", 1), "cannot find the attribute /job");
  EXPECT_FALSE(is_scan_file(folder.write("a.csv", "time,volts\n")));
  EXPECT_FALSE(is_scan_file(folder.path() / "absent.h5"));
}

TEST(ScanFile, NoticesAFileThatIsCutOrHasAChangedCode) {
  const testing::ScratchDir folder;
  write_scan(full_scan(), folder.path() / "a.h5");
  std::string bytes = bytes_of(folder.path() / "a.h5");
  expect_scan_refused(folder.write("cut.h5", bytes.substr(0, bytes.size() - 100)), "damaged or cut short");
  bytes[bytes.size() / 2] ^= 1;
  expect_scan_refused(folder.write("changed.h5", bytes), "/captures/001/detector");
}

TEST(ScanFile, SeveralThreadsMayUseItAtOnce) {
  const testing::ScratchDir folder;
  const StoredScan scan = full_scan();
  std::vector<std::jthread> threads;
  for (const char* name : {"a.h5", "b.h5", "c.h5"}) {
    threads.emplace_back([&, name] {
      write_scan(scan, folder.path() / name);
      EXPECT_TRUE(read_scan(folder.path() / name).raw == scan.raw);
    });
  }
}

TEST(Date, IsInUtc) {
  const std::chrono::system_clock::time_point moment(std::chrono::milliseconds(1'000'000'000'007));
  EXPECT_EQ(utc_date(moment), "2001-09-09T01:46:40Z");
  EXPECT_EQ(utc_name(moment), "20010909-014640-007");
}

}  // namespace
}  // namespace etalon
