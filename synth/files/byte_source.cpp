#include "synth/files/byte_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

[[noreturn]] void refuse_unreadable(const std::string& name, int error) {
  throw InputError(fmt::format("cannot read {}: {}; check the name, and that it is a file that you may read",
                               name, std::generic_category().message(error)));
}

void check_file_size(const std::string& name, std::size_t bytes, std::size_t max_bytes) {
  if (bytes <= max_bytes) return;
  const bool in_gib = max_bytes >= 1U << 30U;
  throw InputError(fmt::format("{} is over the limit of {:g} {}; check the name, or save a shorter file",
                               name, static_cast<double>(max_bytes) / (in_gib ? 0x1p30 : 0x1p20),
                               in_gib ? "GiB" : "MiB"));
}

}  // namespace

ByteSource::ByteSource(const std::filesystem::path& path, std::size_t max_bytes)
    : name_(path.string()), max_bytes_(max_bytes) {
  file_.reset(std::fopen(path.c_str(), "rbe"));
  if (!file_) refuse_unreadable(name_, errno);
  std::error_code no_size;
  const std::size_t size = file_size(path, no_size);
  size_ = no_size ? 0 : size;
  check_file_size(name_, size_, max_bytes_);
  buffer_.resize(size_ == 0 ? block_bytes : std::min(size_, block_bytes));
  advance();
}

ByteSource::ByteSource(std::string_view bytes, std::string name)
    : name_(std::move(name)), size_(bytes.size()), unread_(bytes) {
  advance();
}

void ByteSource::advance() {
  if (!file_) {
    block_ = unread_.substr(0, block_bytes);
    unread_.remove_prefix(block_.size());
    return;
  }
  const bool ended = std::feof(file_.get()) != 0;
  block_ = {buffer_.data(), ended ? 0 : std::fread(buffer_.data(), 1, buffer_.size(), file_.get())};
  if (std::ferror(file_.get()) != 0) refuse_unreadable(name_, errno);
  bytes_read_ += block_.size();
  check_file_size(name_, bytes_read_, max_bytes_);
}

std::string ByteSource::take_rest() {
  std::string rest;
  rest.reserve(size_);
  for (; !block_.empty(); advance()) rest += block_;
  return rest;
}

}  // namespace etalon
