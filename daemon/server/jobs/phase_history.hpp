#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "daemon/protocol/job.hpp"
#include "daemon/scan/descriptor.hpp"

namespace etalon {

/// A job's updates, in a file of one JSON object a line. The first line says what the file is. Failures are
/// std::system_errors.
class PhaseHistory {
 public:
  PhaseHistory(const std::filesystem::path& path, const Job& job, const Design& design);

  /// Returns once the line is on the disk.
  void add(const trim::PhaseUpdate& update);

  /// Evenly spread over the whole run, and never more than a plot can show.
  [[nodiscard]] std::span<const trim::PhaseUpdate> sample() const { return sample_; }

 private:
  Descriptor file_;
  std::vector<trim::PhaseUpdate> sample_;
  std::size_t stride_ = 1;
};

}  // namespace etalon
