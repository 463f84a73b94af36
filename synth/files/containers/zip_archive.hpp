#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "synth/files/containers/limits.hpp"

struct zip;

namespace etalon {

/// A workbook or an .npz file. Throws InputError for one that is damaged or over the limits.
class ZipArchive {
 public:
  /// The bytes and the budget must outlive the object.
  ZipArchive(std::string_view bytes, ContainerBudget& budget);

  [[nodiscard]] const std::vector<std::string>& members() const { return members_; }
  [[nodiscard]] bool has(std::string_view member) const;
  /// As the archive declares it. No more than this is ever unpacked.
  [[nodiscard]] std::size_t unpacked_size(const std::string& member) const;
  /// The member, or only its start.
  [[nodiscard]] std::string unpack(const std::string& member,
                                   std::size_t most_bytes = std::string::npos) const;

 private:
  ContainerBudget& budget_;
  std::shared_ptr<zip> archive_;
  std::vector<std::string> members_;
};

}  // namespace etalon
