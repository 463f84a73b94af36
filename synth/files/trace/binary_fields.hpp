#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace etalon {

/// Part of a binary file, in which every read is checked: one beyond the end throws InputError.
class BinaryFields {
 public:
  /// The bytes and the name must outlive the object.
  BinaryFields(std::string_view bytes, std::endian order, std::string_view name)
      : bytes_(bytes), order_(order), name_(name) {}

  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  [[nodiscard]] BinaryFields part(std::size_t offset, std::size_t length) const;
  [[nodiscard]] BinaryFields from(std::size_t offset) const;
  /// Up to the first zero, and printable.
  [[nodiscard]] std::string text(std::size_t offset, std::size_t length) const;

  template <typename Number>
  [[nodiscard]] Number at(std::size_t offset) const {
    return part(offset, sizeof(Number)).template unchecked<Number>(0);
  }

  /// All of the bytes as numbers, each times `gain` plus `offset`.
  template <typename Number>
  [[nodiscard]] std::vector<double> samples(double gain = 1, double offset = 0) const {
    std::vector<double> values(size() / sizeof(Number));
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = static_cast<double>(unchecked<Number>(i * sizeof(Number))) * gain + offset;
    }
    return values;
  }

  /// Throws the InputError "NAME: PROBLEM; save it again, or as CSV".
  [[noreturn]] void refuse(std::string_view problem) const;

  /// `count` points from `start`. Refuses a step that is not above zero.
  [[nodiscard]] std::vector<double> even_axis(double start, double step, std::size_t count) const;

 private:
  template <typename Number>
  [[nodiscard]] Number unchecked(std::size_t offset) const {
    std::array<char, sizeof(Number)> raw{};
    std::copy_n(bytes_.data() + offset, raw.size(), raw.begin());
    if (order_ != std::endian::native) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }

  std::string_view bytes_;
  std::endian order_;
  std::string_view name_;
};

}  // namespace etalon
