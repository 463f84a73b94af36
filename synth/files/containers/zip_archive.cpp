#include "synth/files/containers/zip_archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>

#include "synth/files/text_decoder.hpp"

namespace etalon {

ZipArchive::ZipArchive(std::string_view bytes, ContainerBudget& budget) : budget_(budget) {
  zip_source_t* const source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* const archive = source == nullptr ? nullptr : zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    zip_source_free(source);  // Only an archive that opens takes it over.
    budget.refuse_damaged("it begins as a workbook or a zip archive, but has no list of contents");
  }
  archive_.reset(archive, zip_discard);
  const zip_int64_t count = zip_get_num_entries(archive, 0);
  budget.spend_entries(static_cast<double>(count));
  for (zip_int64_t i = 0; i < count; ++i) {
    if (const char* const name = zip_get_name(archive, static_cast<zip_uint64_t>(i), 0)) {
      members_.emplace_back(name);
    }
  }
}

bool ZipArchive::has(std::string_view member) const { return std::ranges::count(members_, member) > 0; }

std::size_t ZipArchive::unpacked_size(const std::string& member) const {
  zip_stat_t facts;
  if (zip_stat(archive_.get(), member.c_str(), 0, &facts) != 0 || (facts.valid & ZIP_STAT_SIZE) == 0) {
    budget_.refuse_damaged(fmt::format("'{}' is missing from it", printable(member)));
  }
  return facts.size;
}

std::string ZipArchive::unpack(const std::string& member, std::size_t most_bytes) const {
  const std::size_t whole = unpacked_size(member);
  const std::size_t size = std::min(whole, most_bytes);
  budget_.spend_bytes(static_cast<double>(size));
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen(archive_.get(), member.c_str(), 0),
                                                               zip_fclose);
  std::string bytes(size, '\0');
  char beyond = 0;  // Reading past the end is what tests the checksum.
  if (!file || zip_fread(file.get(), bytes.data(), size) != static_cast<zip_int64_t>(size) ||
      (size == whole && zip_fread(file.get(), &beyond, 1) != 0)) {
    budget_.refuse_damaged(fmt::format("'{}' does not unpack", printable(member)));
  }
  return bytes;
}

}  // namespace etalon
