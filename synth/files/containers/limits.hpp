#pragma once

#include <cstddef>
#include <string>

// MATLAB, HDF5 and NumPy files and workbooks are held whole, and a small one may unpack to a vast one. So
// each size is checked, as the file declares it, before anything is unpacked or parsed.

namespace etalon {

/// Of the file, and of all that is unpacked from it: five channels of a scope's 24 million points.
inline constexpr std::size_t max_container_bytes = std::size_t{1} << 30U;
inline constexpr std::size_t max_container_values = max_container_bytes / sizeof(double);
/// Arrays, groups, fields or members of an archive.
inline constexpr std::size_t max_container_entries = 100'000;
/// Structures or groups within one another.
inline constexpr std::size_t max_container_depth = 32;

/// Counts what a file asks for. Each function throws InputError once its limit is passed.
class ContainerBudget {
 public:
  explicit ContainerBudget(std::string name) : name_(std::move(name)) {}

  /// The amounts are doubles, so that a product of sizes cannot wrap round.
  void spend_bytes(double bytes);
  void spend_values(double values);
  void spend_entries(double entries);
  void check_depth(std::size_t depth) const;

  /// Throws the InputError "NAME is damaged or cut short: PROBLEM; ...".
  [[noreturn]] void refuse_damaged(const std::string& problem) const;
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  std::string name_;
  double bytes_ = 0;
  double values_ = 0;
  double entries_ = 0;
};

}  // namespace etalon
