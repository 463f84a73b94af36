#include "synth/files/containers/matlab_check.hpp"

#include <matio.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "synth/files/trace/binary_fields.hpp"

namespace etalon {
namespace {

constexpr std::size_t mat_header_bytes = 128;
constexpr std::size_t tag_bytes = 8;

/// A tag of a type and a size, then the data. Up to four bytes of data may share the tag's eight.
struct MatElement {
  std::uint32_t type;
  std::string_view data;
};

class MatChecker {
 public:
  MatChecker(std::endian order, ContainerBudget& budget) : order_(order), budget_(budget) {}

  MatElement take_element(std::string_view& bytes) const {
    const std::uint32_t first = word(bytes, 0);
    const bool small = first >> 16U != 0;
    const std::uint32_t type = small ? first & 0xffffU : first;
    const std::size_t start = small ? tag_bytes / 2 : tag_bytes;
    const std::size_t size = small ? first >> 16U : word(bytes, 1);
    if (start + size > (small ? std::min(tag_bytes, bytes.size()) : bytes.size())) {
      budget_.refuse_damaged("a variable is longer than what holds it");
    }
    const MatElement element{type, bytes.substr(start, size)};
    const std::size_t padded = (start + size + tag_bytes - 1) / tag_bytes * tag_bytes;
    bytes.remove_prefix(std::min(type == MAT_T_COMPRESSED ? start + size : padded, bytes.size()));
    return element;
  }

  /// The tag comes out first, and says how much is to follow.
  std::string inflated(std::string_view packed) {
    std::string bytes(tag_bytes, '\0');
    inflate_into(bytes, packed, Z_BUF_ERROR);
    const std::size_t size = tag_bytes + word(bytes, 1);
    budget_.spend_bytes(static_cast<double>(size));
    bytes.resize(size);
    inflate_into(bytes, packed, Z_OK);
    return bytes;
  }

  /// False for an object or a function, whose layout is not published.
  bool check_matrix(std::string_view body, std::size_t depth) {
    budget_.check_depth(depth);
    budget_.spend_entries(1);
    if (body.empty()) return true;
    const std::uint32_t kind = word(take_element(body).data, 0) & 0xffU;
    if (kind >= MAT_C_FUNCTION || kind == MAT_C_OBJECT) return false;
    const std::string_view sides = take_element(body).data;
    double count = 1;
    for (std::size_t i = 0; i < sides.size() / 4; ++i) count *= word(sides, i);
    const auto room = static_cast<double>(body.size());
    if (kind == MAT_C_CELL || kind == MAT_C_STRUCT) {
      take_element(body);  // Its name.
      const double parts = count * (kind == MAT_C_STRUCT ? std::max(take_field_count(body), 1.0) : 1);
      // This only refuses too many: each part that is really there is counted as it is met.
      if (!(parts <= max_container_entries)) budget_.spend_entries(parts);
    } else if (kind != MAT_C_SPARSE) {
      budget_.spend_values(count);
      if (kind != MAT_C_CHAR && count > room) budget_.refuse_damaged("an array does not fill its shape");
    }
    while (!body.empty()) {
      const MatElement part = take_element(body);
      if (part.type == MAT_T_COMPRESSED) budget_.refuse_damaged("a variable is packed twice");
      if (part.type == MAT_T_MATRIX) check_matrix(part.data, depth + 1);
    }
    return true;
  }

 private:
  [[nodiscard]] std::uint32_t word(std::string_view bytes, std::size_t index) const {
    return BinaryFields(bytes, order_, budget_.name()).at<std::uint32_t>(4 * index);
  }

  double take_field_count(std::string_view& body) const {
    const std::uint32_t name_bytes = word(take_element(body).data, 0);
    return static_cast<double>(take_element(body).data.size()) / std::max(name_bytes, 1U);
  }

  void inflate_into(std::string& bytes, std::string_view packed, int expected) const {
    uLongf size = bytes.size();
    const int status = uncompress(reinterpret_cast<Bytef*>(bytes.data()), &size,
                                  reinterpret_cast<const Bytef*>(packed.data()), packed.size());
    if ((status != Z_OK && status != expected) || size != bytes.size()) {
      budget_.refuse_damaged("a variable does not unpack");
    }
  }

  std::endian order_;
  ContainerBudget& budget_;
};

}  // namespace

std::string checked_matlab_file(std::string_view bytes, ContainerBudget& budget) {
  if (bytes.size() < mat_header_bytes) budget.refuse_damaged("it ends within its header");
  std::string plain(bytes.substr(0, mat_header_bytes));
  const bool little = plain.ends_with("IM");
  // Any other version would send matio to a reader that these checks do not cover.
  if (!plain.ends_with(little ? std::string_view("\0\1IM", 4) : std::string_view("\1\0MI", 4))) {
    budget.refuse_damaged("its header names no known version");
  }
  MatChecker checker(little ? std::endian::little : std::endian::big, budget);
  for (bytes.remove_prefix(mat_header_bytes); bytes.size() >= tag_bytes;) {
    std::string_view variable = bytes;
    MatElement element = checker.take_element(bytes);
    variable.remove_suffix(bytes.size());
    std::string unpacked;
    if (element.type == MAT_T_COMPRESSED) {
      unpacked = checker.inflated(element.data);
      std::string_view rest = variable = unpacked;
      element = checker.take_element(rest);
    }
    if (element.type == MAT_T_MATRIX && !element.data.empty() && checker.check_matrix(element.data, 0)) {
      plain += variable;
    }
  }
  return plain;
}

}  // namespace etalon
