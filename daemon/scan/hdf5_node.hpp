#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace etalon {

/// The message names the place within the file.
class Hdf5Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file, group or dataset. Only one file is open in the process at a time, since not every build of HDF5 is
/// thread-safe: other threads wait until all of its nodes are gone. Failures are Hdf5Errors.
class Hdf5Node {
 public:
  /// A new file in memory. HDF5 cannot close a file whose disk is full, so it is never given a disk.
  [[nodiscard]] static Hdf5Node in_memory();
  /// What image() gave.
  [[nodiscard]] static Hdf5Node open_image(std::string image);
  /// The library trusts a file's structure, so a user's file is opened only under run_isolated().
  [[nodiscard]] static Hdf5Node open_file(const std::filesystem::path& path);

  /// The bytes of a file in memory.
  [[nodiscard]] std::string image() const;

  [[nodiscard]] Hdf5Node add_group(const std::string& name) const;
  /// A dataset with checksums, of one byte for each code where they all fit.
  [[nodiscard]] Hdf5Node add_codes(const std::string& name, std::span<const std::uint16_t> codes) const;
  void set_text(const std::string& attribute, const std::string& value) const;
  void set_number(const std::string& attribute, double value) const;
  void set_integer(const std::string& attribute, int value) const;
  void set_numbers(const std::string& attribute, std::span<const double> values) const;

  [[nodiscard]] bool has_child(const std::string& name) const;
  [[nodiscard]] std::size_t children() const;
  [[nodiscard]] Hdf5Node child(const std::string& name) const;
  [[nodiscard]] std::vector<std::uint16_t> codes(std::size_t most) const;
  [[nodiscard]] bool has(const std::string& attribute) const;
  [[nodiscard]] std::string text(const std::string& attribute) const;
  [[nodiscard]] double number(const std::string& attribute) const;  ///< Always finite.
  [[nodiscard]] int integer(const std::string& attribute, int low, int high) const;

 private:
  struct State;
  explicit Hdf5Node(std::shared_ptr<const State> state);
  std::shared_ptr<const State> state_;
};

}  // namespace etalon
