// The simulated bench as USB devices of a virtual machine. It listens for QEMU on `laser`, `generator` and
// `scope` in the working folder, and answers each line of its standard input with the state of the bench, as
// one line of JSON. tests/machine/twins.py drives it.
#include <poll.h>
#include <unistd.h>

#include <iostream>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>
#include <vector>

#include "config/design_file.hpp"
#include "daemon/command/command.hpp"
#include "drivers/transport/resource.hpp"
#include "tests/machine/twins/redirected_port.hpp"

namespace etalon::testing {
namespace {

const std::map<std::string, sim::Role> twin_roles{
    {"laser", sim::Role::laser}, {"generator", sim::Role::generator}, {"scope", sim::Role::scope}};

class MachineTwins {
 public:
  explicit MachineTwins(const sim::BenchOptions& options) : bench_(options) {
    for (const auto& [name, role] : twin_roles) {
      ports_.try_emplace(name, name);
      plug(name, "");
    }
  }

  /// Serves the machine until standard input has something to say.
  void serve() {
    constexpr int late_reply_poll_ms = 10;
    std::vector<pollfd> sources;
    do {
      sources = {{.fd = STDIN_FILENO, .events = POLLIN}};
      for (auto& [name, port] : ports_) {
        port.serve(name == "scope" && lingers_ && bench_.truth().laser_on);
        sources.push_back({.fd = port.descriptor(), .events = POLLIN});
      }
      poll(sources.data(), sources.size(), late_reply_poll_ms);
    } while (sources.front().revents == 0);
  }

  /// `plug NAME [printer | updatable]`, `unplug NAME`, `linger on | off`, or `state`.
  void obey(const std::string& line) {
    std::string verb;
    std::string name;
    std::string mode;
    std::istringstream(line) >> verb >> name >> mode;
    if (verb == "plug") {
      plug(name, mode);
    } else if (verb == "unplug") {
      ports_.at(name).unplug();
    } else if (verb == "linger") {
      lingers_ = name == "on";
    } else if (verb != "state") {
      throw std::invalid_argument("no such command: " + line);
    }
  }

  [[nodiscard]] nlohmann::json state() const {
    const sim::Truth truth = bench_.truth();
    nlohmann::json json{{"laser_on", truth.laser_on},
                        {"generator_on", truth.generator_on},
                        {"times_switched_on", truth.times_switched_on},
                        {"highest_current_a", truth.highest_current_a}};
    for (const auto& [name, role] : twin_roles) {
      const sim::UsbIdentity identity = bench_.identity(role);
      json["resources"][name] =
          format_resource(UsbResource{identity.vendor_id, identity.product_id, identity.serial});
    }
    return json;
  }

 private:
  void plug(const std::string& name, const std::string& mode) {
    const sim::Role role = twin_roles.at(name);
    sim::UsbIdentity identity = bench_.identity(role);
    const Firmware firmware = firmware_of(identity.vendor_id, identity.product_id, identity.serial);
    if (mode == "updatable") identity.product_id = 0x8047;
    ports_.at(name).plug({.identity = identity, .firmware = firmware, .as_printer = mode == "printer"},
                         bench_.connect(role));
  }

  sim::Bench bench_;
  std::map<std::string, RedirectedPort> ports_;
  bool lingers_ = false;  ///< Whether the scope hangs while the laser is on, which keeps a scan there.
};

ExitStatus serve_machine(const Arguments& arguments) {
  MachineTwins twins({.etalon = load_design(*arguments.text("DESIGN")).etalon,
                      .speed = *arguments.number("--speed"),
                      .reference = true});
  std::string line;
  for (twins.serve(); std::getline(std::cin, line); twins.serve()) {
    twins.obey(line);
    std::cout << twins.state() << '\n' << std::flush;
  }
  return ExitStatus::done;
}

}  // namespace
}  // namespace etalon::testing

int main(int argc, char** argv) {
  return etalon::run_program(
      {.name = "machine-twins",
       .summary = "The simulated bench as USB devices of a virtual machine",
       .options = {{.name = "DESIGN", .help = "The etalon as built", .required = true},
                   {.name = "--speed", .value = "N", .help = "As for etalon-sim", .fallback = "1"}},
       .run = etalon::testing::serve_machine},
      argc, argv);
}
