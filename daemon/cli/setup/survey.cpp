#include "daemon/cli/setup/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "drivers/connect/open_transport.hpp"
#include "drivers/generator/generator_table.hpp"
#include "drivers/laser/laser.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/identify.hpp"
#include "drivers/supply/supply.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/usb/usb_devices.hpp"

namespace etalon {
namespace {

/// Nothing for a generator that has no link of its own, or for an instrument within a simulating daemon.
std::optional<Resource> as_resource(const std::string& text) {
  try {
    return parse_resource(text);
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

bool same_instrument(const Resource& a, const Resource& b) {
  const auto* const usb_a = std::get_if<UsbResource>(&a);
  const auto* const usb_b = std::get_if<UsbResource>(&b);
  return usb_a != nullptr && usb_b != nullptr ? same_usb_device(*usb_a, *usb_b) : a == b;
}

std::optional<InstrumentRole> role_of(const Identity& identity) {
  if (find_laser_model(identity) != nullptr) return InstrumentRole::laser;
  if (find_scope_family(identity) != nullptr) return InstrumentRole::scope;
  if (find_generator_family(identity) != nullptr) return InstrumentRole::generator;
  if (SupplyOutput::supports(identity)) return InstrumentRole::supply;
  return std::nullopt;
}

std::vector<std::filesystem::path> entries_of(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator it(folder, error); it != end(it); it.increment(error)) {
    entries.push_back(it->path());
  }
  return entries;
}

/// A process that has this node open. Only root can see those of other users.
std::optional<std::string> process_holding(const std::string& node) {
  for (const std::filesystem::path& process : entries_of("/proc")) {
    for (const std::filesystem::path& descriptor : entries_of(process / "fd")) {
      std::error_code closed;
      if (!std::filesystem::read_symlink(descriptor, closed).string().ends_with(node)) continue;
      std::string name;
      std::getline(std::ifstream(process / "comm"), name);
      return fmt::format("{} (process {})", name, process.filename().string());
    }
  }
  return std::nullopt;
}

// The kernel's driver does not say that it is in use, and claiming the device would cut its user off.
void refuse_if_in_use_through_kernel(const Resource& resource) {
  if (!std::holds_alternative<UsbResource>(resource)) return;
  for (const UsbDevice& device : list_usb_devices()) {
    if (device.kernel_node.empty() || !same_instrument(device.resource, resource)) continue;
    if (const auto holder = process_holding(device.kernel_node)) {
      throw InstrumentError(InstrumentFault::busy, fmt::format("held by {} through {}; close that first",
                                                               *holder, device.kernel_node));
    }
  }
}

// A daemon at rest does not speak to its scope or generator, and so does not notice them go.
bool known_to_be_unplugged(const std::string& text) {
  const std::optional<Resource> resource = as_resource(text);
  const auto* const usb = resource ? std::get_if<UsbResource>(&*resource) : nullptr;
  return usb != nullptr && std::ranges::none_of(list_usb_devices(), [usb](UsbDevice device) {
           if (device.resource.serial.empty()) {
             device.resource.serial = usb->serial;  // Unreadable, so it may be.
           }
           return same_usb_device(device.resource, *usb);
         });
}

}  // namespace

Survey::Survey(std::vector<FoundInstrument> held_by_daemon, DriverOptions options)
    : held_(std::move(held_by_daemon)), options_(std::move(options)) {
  for (FoundInstrument& instrument : held_) {
    if (known_to_be_unplugged(instrument.resource)) {
      instrument.problem = {"absent", "not plugged in; check its cable and power"};
    }
  }
}

std::vector<FoundInstrument> Survey::of_bench(const BenchSettings& settings) {
  std::vector<FoundInstrument> found{
      probe(settings.laser.resource, InstrumentRole::laser, settings.laser.driver)};
  if (as_resource(settings.generator.resource)) {
    found.push_back(probe(settings.generator.resource, InstrumentRole::generator, settings.generator.driver));
  }
  found.push_back(probe(settings.scope.resource, InstrumentRole::scope, settings.scope.driver));
  for (const ActuatorSettings& actuator : settings.actuators) {
    if (std::ranges::count(found, actuator.resource, &FoundInstrument::resource) > 0) continue;
    found.push_back(probe(actuator.resource, InstrumentRole::supply));
  }
  return found;
}

std::vector<FoundInstrument> Survey::of_usb() {
  std::vector<FoundInstrument> found = held_;
  for (const UsbDevice& device : list_usb_devices()) {
    const std::string resource = format_resource(device.resource);
    if (held(resource) == nullptr) found.push_back(probe(resource, std::nullopt));
  }
  return found;
}

const FoundInstrument* Survey::held(const std::string& resource) const {
  const std::optional<Resource> wanted = as_resource(resource);
  const auto found = std::ranges::find_if(held_, [&wanted](const FoundInstrument& each) {
    const std::optional<Resource> its = as_resource(each.resource);
    return its && wanted && same_instrument(*its, *wanted);
  });
  return found == held_.end() ? nullptr : &*found;
}

void Survey::require_free(const std::string& resource) const {
  if (held(resource) != nullptr) {
    throw InstrumentError(InstrumentFault::busy, fmt::format("etalond has {}; stop it first", resource));
  }
  if (const std::optional<Resource> parsed = as_resource(resource)) refuse_if_in_use_through_kernel(*parsed);
}

FoundInstrument Survey::probe(const std::string& resource, std::optional<InstrumentRole> role,
                              std::string_view driver) {
  if (const FoundInstrument* const known = held(resource)) return *known;
  FoundInstrument found{.resource = resource, .role = role};
  try {
    refuse_if_in_use_through_kernel(parse_resource(resource));
    std::unique_ptr<Transport> link = open_transport(resource);
    const Identity identity = identify(*link, role ? role_name(*role) : "instrument", options_);
    found.identity = identity.text();
    std::optional<InstrumentRole> its_role = role_of(identity);
    if (!its_role && !driver.empty()) its_role = role;
    if (!its_role) {
      const bool may_name_one = role && role != InstrumentRole::supply;
      throw InstrumentError(
          InstrumentFault::unsupported,
          fmt::format("no driver knows '{}'{}", found.identity,
                      may_name_one ? fmt::format("; {}.driver can name one to try", role_name(*role)) : ""));
    }
    if (role.value_or(*its_role) != *its_role) {
      throw InstrumentError(InstrumentFault::unsupported,
                            fmt::format("'{}' is a {}, not a {}; check the resources in the bench file",
                                        found.identity, role_name(*its_role), role_name(*role)));
    }
    found.role = its_role;
    links_[resource] = std::move(link);
  } catch (const std::exception& error) {
    found.problem = failure_of(error);
    // The report already shows the resource, with which a transport begins its reason.
    const std::string lead = resource + ": ";
    std::string& message = found.problem->message;
    if (const std::size_t at = message.find(lead); at != std::string::npos) {
      message.erase(0, at + lead.size());
    }
  }
  return found;
}

}  // namespace etalon
