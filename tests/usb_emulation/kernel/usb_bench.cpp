// The simulated bench on an emulated USB bus. Run it under umockdev-wrapper. It prints one line of JSON with
// the testbed's folder and the instruments' resource strings, and then answers each line of its standard
// input with the state of the bench. tests/support/usb_bench.py drives it.
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iostream>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>
#include <thread>

#include "daemon/command/command.hpp"
#include "drivers/transport/resource.hpp"
#include "tests/usb_emulation/kernel/device_node.hpp"

namespace etalon::testing {
namespace {

const std::map<std::string, sim::Role> roles{
    {"laser", sim::Role::laser}, {"generator", sim::Role::generator}, {"scope", sim::Role::scope}};

const std::map<std::string, Mishap> mishaps{{"stall-in", Mishap::stall_in}, {"hang-in", Mishap::hang_in},
                                            {"unplug-in", Mishap::unplug},  {"stall-out", Mishap::stall_out},
                                            {"hang-out", Mishap::hang_out}, {"wedge", Mishap::wedge}};

class UsbBench {
 public:
  UsbBench(const sim::BenchOptions& options, bool flawless) : bench_(options), flawless_(flawless) {
    for (const auto& [name, role] : roles) {
      if (bench_.has_link(role)) plug(name, "");
    }
  }

  [[nodiscard]] std::string root() const {
    return std::unique_ptr<gchar, decltype(&g_free)>(umockdev_testbed_get_root_dir(testbed_), g_free).get();
  }

  void poll() {
    const std::scoped_lock lock(mutex_);
    for (const auto& [name, node] : current_) node->poll();
  }

  /// `plug NAME [printer | updatable]`, `unplug NAME`, `forbid NAME`, `silence NAME`, `MISHAP NAME [BYTES]`,
  /// or `state`.
  nlohmann::json obey(const std::string& line) {
    const std::scoped_lock lock(mutex_);
    std::string verb;
    std::string name;
    std::string detail;
    std::istringstream(line) >> verb >> name >> detail;
    if (verb == "plug") {
      plug(name, detail);
    } else if (verb == "unplug") {
      current_.at(name)->unplug();
    } else if (verb == "forbid") {
      current_.at(name)->set_permitted(false);
    } else if (verb == "silence") {
      bench_.inject({.kind = sim::FaultKind::silence, .instrument = roles.at(name)});
    } else if (verb != "state") {
      current_.at(name)->suffer(mishaps.at(verb), detail.empty() ? 0 : std::stoul(detail));
    }
    return state();
  }

 private:
  void plug(const std::string& name, const std::string& mode) {
    const sim::Role role = roles.at(name);
    Descriptors descriptors{.identity = bench_.identity(role), .as_printer = mode == "printer"};
    if (!flawless_) {
      descriptors.firmware = firmware_of(descriptors.identity.vendor_id, descriptors.identity.product_id,
                                         descriptors.identity.serial);
    }
    if (mode == "updatable") descriptors.identity.product_id = 0x8047;
    if (current_.contains(name)) current_.at(name)->unplug();
    const int address = static_cast<int>(nodes_.size()) + 2;
    current_[name] = &nodes_.emplace_back(testbed_, static_cast<int>(role) + 1, address, descriptors,
                                          bench_.connect(role));
  }

  [[nodiscard]] nlohmann::json state() const {
    const sim::Truth truth = bench_.truth();
    nlohmann::json json;
    json["root"] = root();
    json["laser_on"] = truth.laser_on;
    json["times_switched_on"] = truth.times_switched_on;
    json["highest_current_a"] = truth.highest_current_a;
    for (const auto& [name, node] : current_) {
      const sim::UsbIdentity identity = bench_.identity(roles.at(name));
      const DeviceNode::State state = node->state();
      nlohmann::json& entry = json["instruments"][name];
      entry["resource"] =
          format_resource(UsbResource{identity.vendor_id, identity.product_id, identity.serial});
      entry["plugged"] = state.plugged;
      entry["kernel_driver_bound"] = state.kernel_driver_bound;
      entry["claimed"] = state.claimed;
      entry["mishap_pending"] = state.mishap_pending;
      entry["configurations_set"] = state.configurations_set;
      entry["hung"] = state.hung;
      entry["resets"] = state.resets;
    }
    return json;
  }

  sim::Bench bench_;
  bool flawless_;
  UMockdevTestbed* testbed_ = umockdev_testbed_new();
  std::mutex mutex_;
  std::list<DeviceNode> nodes_;
  std::map<std::string, DeviceNode*> current_;
};

ExitStatus serve(const Arguments& arguments) {
  std::signal(SIGPIPE, SIG_IGN);
  const sim::BenchOptions options{.speed = *arguments.number("--speed"),
                                  .scope = *arguments.text("--scope"),
                                  .generator = *arguments.text("--generator"),
                                  .reference = true};
  UsbBench bench(options, arguments.has("--flawless"));
  std::jthread poller([&bench](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(5))) bench.poll();
  });
  std::string line = "state";
  do {
    std::cout << bench.obey(line) << '\n' << std::flush;
  } while (std::getline(std::cin, line));
  poller = {};
  std::filesystem::remove_all(bench.root());
  _exit(0);  // umockdev's thread cannot be stopped while a client is connected, and it calls into the nodes.
}

}  // namespace
}  // namespace etalon::testing

int main(int argc, char** argv) {
  return etalon::run_program(
      {.name = "usb-bench",
       .summary = "The simulated bench on an emulated USB bus",
       .options =
           {{.name = "--scope", .value = "FAMILY", .help = "As for etalon-sim", .fallback = "rigol"},
            {.name = "--generator", .value = "FAMILY", .help = "As for etalon-sim", .fallback = "keysight"},
            {.name = "--speed", .value = "N", .help = "As for etalon-sim", .fallback = "1"},
            {.name = "--flawless", .help = "Leave out the models' documented USB faults"}},
       .run = etalon::testing::serve},
      argc, argv);
}
