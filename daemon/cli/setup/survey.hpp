#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/bench_file.hpp"
#include "daemon/cli/setup/findings.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// Asks instruments who they are, and keeps the links to those that answer. What a daemon holds is reported
/// from its status and never spoken to, since it may be in mid-scan.
class Survey {
 public:
  Survey(std::vector<FoundInstrument> held_by_daemon, DriverOptions options);

  /// The instruments that a bench file names.
  [[nodiscard]] std::vector<FoundInstrument> of_bench(const BenchSettings& settings);

  /// The daemon's instruments, and whatever else is on USB. No network is searched.
  [[nodiscard]] std::vector<FoundInstrument> of_usb();

  /// Only for an instrument that works and that the daemon does not hold.
  [[nodiscard]] Transport& link(const FoundInstrument& instrument) const {
    return *links_.at(instrument.resource);
  }

  /// Throws InstrumentError (busy) if the daemon has this instrument, or a program that the kernel serves.
  void require_free(const std::string& resource) const;

  [[nodiscard]] const DriverOptions& options() const { return options_; }

 private:
  [[nodiscard]] const FoundInstrument* held(const std::string& resource) const;
  [[nodiscard]] FoundInstrument probe(const std::string& resource, std::optional<InstrumentRole> role,
                                      std::string_view driver = {});

  std::vector<FoundInstrument> held_;
  DriverOptions options_;
  std::map<std::string, std::unique_ptr<Transport>> links_;
};

}  // namespace etalon
