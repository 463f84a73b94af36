#include "drivers/usb/usb_devices.hpp"

#include <fmt/core.h>
#include <libusb.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <utility>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/text.hpp"
#include "drivers/usb/usb_quirks.hpp"

namespace etalon {
namespace {

template <auto Release>
struct LibusbRelease {
  void operator()(auto* pointer) const { Release(pointer); }
};
using LibusbContext = std::unique_ptr<libusb_context, LibusbRelease<libusb_exit>>;
using LibusbDevice = std::unique_ptr<libusb_device, LibusbRelease<libusb_unref_device>>;
using LibusbHandle = std::unique_ptr<libusb_device_handle, LibusbRelease<libusb_close>>;
using LibusbConfig = std::unique_ptr<libusb_config_descriptor, LibusbRelease<libusb_free_config_descriptor>>;

constexpr std::uint8_t usbtmc_subclass = 3;  // Firmware update has the same class, and subclass 1.

/// A context has one event lock and its own list of devices. So each port gets a new one, which also finds a
/// replugged device where no hotplug event arrives, as in a container. Null on a machine without USB.
LibusbContext new_context() {
  libusb_context* context = nullptr;
  return LibusbContext(libusb_init(&context) == 0 ? context : nullptr);
}

std::vector<LibusbDevice> devices_of(const LibusbContext& context) {
  libusb_device** list = nullptr;
  const ssize_t count = context ? libusb_get_device_list(context.get(), &list) : -1;
  if (count < 0) return {};
  std::vector<LibusbDevice> devices(list, list + count);
  libusb_free_device_list(list, 0);
  return devices;
}

libusb_device_descriptor descriptor_of(libusb_device* device) {
  libusb_device_descriptor descriptor{};
  libusb_get_device_descriptor(device, &descriptor);
  return descriptor;
}

std::string node_of(libusb_device* device) {
  return fmt::format("/dev/bus/usb/{:03}/{:03}", libusb_get_bus_number(device),
                     libusb_get_device_address(device));
}

void check_opening(int code, libusb_device* device) {
  if (code >= 0) return;
  if (code == LIBUSB_ERROR_ACCESS) {
    throw InstrumentError(InstrumentFault::no_permission,
                          fmt::format("no permission to open {}; install Etalon's udev rules, join the group "
                                      "etalon, log in again and replug the instrument",
                                      node_of(device)));
  }
  if (code == LIBUSB_ERROR_BUSY) {
    throw InstrumentError(InstrumentFault::busy,
                          "held by another program, such as etalond or a VISA session; close that one first");
  }
  throw InstrumentError(
      code == LIBUSB_ERROR_NO_DEVICE ? InstrumentFault::absent : InstrumentFault::link_lost,
      fmt::format("cannot open {} ({}); replug the instrument", node_of(device), libusb_error_name(code)));
}

LibusbHandle open_device(libusb_device* device) {
  libusb_device_handle* handle = nullptr;
  check_opening(libusb_open(device, &handle), device);
  return LibusbHandle(handle);
}

std::string sysfs_path(libusb_device* device) {
  std::array<std::uint8_t, 8> ports{};
  const int depth = libusb_get_port_numbers(device, ports.data(), static_cast<int>(ports.size()));
  std::string path = fmt::format("/sys/bus/usb/devices/{}", libusb_get_bus_number(device));
  for (int i = 0; i < depth; ++i) {
    path += fmt::format("{}{}", i == 0 ? '-' : '.', ports[static_cast<std::size_t>(i)]);
  }
  return path;
}

std::string serial_of(libusb_device* device) {
  // The kernel's copy takes neither permission nor a word with a device that may be busy.
  std::string serial;
  std::getline(std::ifstream(sysfs_path(device) + "/serial"), serial);
  const std::uint8_t index = descriptor_of(device).iSerialNumber;
  if (serial.empty() && index != 0) {
    std::array<unsigned char, 256> text{};
    const int size = static_cast<int>(text.size());
    check_opening(libusb_get_string_descriptor_ascii(open_device(device).get(), index, text.data(), size),
                  device);
    serial.assign(text.begin(), std::ranges::find(text, 0));
  }
  serial.erase(serial.find_last_not_of(' ') + 1);
  return serial;
}

struct FoundInterface {
  UsbtmcInterface interface;
  int configuration = 0;
  std::optional<int> alternate_setting;  // Only where there is a choice.
};

std::optional<UsbtmcInterface> as_usbtmc(const libusb_interface_descriptor& setting) {
  if (setting.bInterfaceClass != LIBUSB_CLASS_APPLICATION || setting.bInterfaceSubClass != usbtmc_subclass) {
    return std::nullopt;
  }
  UsbtmcInterface interface{.number = setting.bInterfaceNumber, .usb488 = setting.bInterfaceProtocol == 1};
  for (const libusb_endpoint_descriptor& endpoint : std::span(setting.endpoint, setting.bNumEndpoints)) {
    if ((endpoint.bmAttributes & LIBUSB_TRANSFER_TYPE_MASK) != LIBUSB_TRANSFER_TYPE_BULK) continue;
    if ((endpoint.bEndpointAddress & LIBUSB_ENDPOINT_IN) != 0) {
      interface.bulk_in = endpoint.bEndpointAddress;
      interface.packet_bytes = endpoint.wMaxPacketSize & 0x7FFU;
    } else {
      interface.bulk_out = endpoint.bEndpointAddress;
    }
  }
  if (interface.bulk_out == 0 || interface.packet_bytes == 0) return std::nullopt;
  return interface;
}

std::optional<FoundInterface> find_in(const libusb_config_descriptor& config, int wanted_number) {
  for (const libusb_interface& choices : std::span(config.interface, config.bNumInterfaces)) {
    for (const auto& setting :
         std::span(choices.altsetting, static_cast<std::size_t>(choices.num_altsetting))) {
      const std::optional<UsbtmcInterface> interface = as_usbtmc(setting);
      if (!interface || (wanted_number >= 0 && std::cmp_not_equal(interface->number, wanted_number)))
        continue;
      FoundInterface found{.interface = *interface, .configuration = config.bConfigurationValue};
      if (choices.num_altsetting > 1) found.alternate_setting = setting.bAlternateSetting;
      return found;
    }
  }
  return std::nullopt;
}

std::optional<FoundInterface> find_interface(libusb_device* device, int wanted_number) {
  for (std::uint8_t i = 0; i < descriptor_of(device).bNumConfigurations; ++i) {
    libusb_config_descriptor* config = nullptr;
    if (libusb_get_config_descriptor(device, i, &config) != 0) continue;
    if (auto found = find_in(*LibusbConfig(config), wanted_number)) return found;
  }
  return std::nullopt;
}

std::string kernel_node_of(libusb_device* device, const FoundInterface& found) {
  const std::string folder =
      fmt::format("{}:{}.{}/usbmisc", sysfs_path(device), found.configuration, found.interface.number);
  std::error_code unbound;
  const std::filesystem::directory_iterator entry(folder, unbound);
  return entry == end(entry) ? "" : "/dev/" + entry->path().filename().string();
}

UsbStatus status_of(int code) {
  switch (code) {
    case LIBUSB_ERROR_TIMEOUT:
      return UsbStatus::timeout;
    case LIBUSB_ERROR_PIPE:
      return UsbStatus::stall;
    case LIBUSB_ERROR_OVERFLOW:
      return UsbStatus::overflow;
    case LIBUSB_ERROR_NO_DEVICE:
      return UsbStatus::gone;
    default:
      return code >= 0 ? UsbStatus::ok : UsbStatus::failed;
  }
}

class LibusbPort final : public UsbPort {
 public:
  LibusbPort(LibusbContext context, LibusbHandle handle, const UsbtmcInterface& interface)
      : context_(std::move(context)), handle_(std::move(handle)), interface_(interface) {}
  LibusbPort(const LibusbPort&) = delete;
  LibusbPort& operator=(const LibusbPort&) = delete;

  ~LibusbPort() override {
    libusb_release_interface(handle_.get(), interface_.number);
    if (detached_) libusb_attach_kernel_driver(handle_.get(), interface_.number);
  }

  // Setting a configuration that is already active makes some devices lose packets or freeze.
  void claim(const FoundInterface& found) {
    libusb_device_handle* const handle = handle_.get();
    libusb_device* const device = libusb_get_device(handle);
    int active = 0;
    check_opening(libusb_get_configuration(handle, &active), device);
    if (active != found.configuration) {
      check_opening(libusb_set_configuration(handle, found.configuration), device);
    }
    if (libusb_kernel_driver_active(handle, interface_.number) == 1) {
      detached_ = libusb_detach_kernel_driver(handle, interface_.number) == 0;
    }
    check_opening(libusb_claim_interface(handle, interface_.number), device);
    if (found.alternate_setting) {
      check_opening(libusb_set_interface_alt_setting(handle, interface_.number, *found.alternate_setting),
                    device);
    }
  }

  [[nodiscard]] const UsbtmcInterface& interface() const override { return interface_; }

  [[nodiscard]] bool connected() override {
    return libusb_kernel_driver_active(handle_.get(), interface_.number) != LIBUSB_ERROR_NO_DEVICE;
  }

  UsbResult send(std::string_view bytes, Timeout timeout) override {
    std::string copy(bytes);  // libusb takes no pointer to const.
    return transfer(interface_.bulk_out, copy, timeout);
  }

  UsbResult receive(std::span<char> buffer, Timeout timeout) override {
    return transfer(interface_.bulk_in, buffer, timeout);
  }

  UsbResult control(const ControlRequest& request, std::span<std::uint8_t> reply, Timeout timeout) override {
    const int code = libusb_control_transfer(
        handle_.get(), request.type, request.request, request.value, request.index, reply.data(),
        static_cast<std::uint16_t>(reply.size()), static_cast<unsigned>(timeout.count()));
    return {status_of(code), static_cast<std::size_t>(std::max(code, 0))};
  }

  UsbStatus clear_halt(std::uint8_t endpoint) override {
    return status_of(libusb_clear_halt(handle_.get(), endpoint));
  }

  void reset() override { libusb_reset_device(handle_.get()); }

 private:
  UsbResult transfer(std::uint8_t endpoint, std::span<char> buffer, Timeout timeout) {
    int moved = 0;
    const int code =
        libusb_bulk_transfer(handle_.get(), endpoint, reinterpret_cast<unsigned char*>(buffer.data()),
                             static_cast<int>(buffer.size()), &moved, static_cast<unsigned>(timeout.count()));
    return {status_of(code), static_cast<std::size_t>(moved)};
  }

  LibusbContext context_;
  LibusbHandle handle_;
  UsbtmcInterface interface_;
  bool detached_ = false;
};

LibusbDevice find_device(const LibusbContext& context, const UsbResource& resource) {
  std::string others;
  std::exception_ptr unreadable;
  for (LibusbDevice& device : devices_of(context)) {
    const libusb_device_descriptor ids = descriptor_of(device.get());
    if (!same_usb_device({ids.idVendor, ids.idProduct, resource.serial}, resource)) continue;
    try {
      const std::string serial = serial_of(device.get());
      if (same_usb_device({ids.idVendor, ids.idProduct, serial}, resource)) return std::move(device);
      others += fmt::format(" (one with the serial number {} is)", quote_bytes(serial));
    } catch (const InstrumentError&) {
      unreadable = std::current_exception();
    }
  }
  if (unreadable) std::rethrow_exception(unreadable);
  throw InstrumentError(
      InstrumentFault::absent,
      fmt::format("not plugged in{}; check its cable and power, and run `etalon doctor`", others));
}

}  // namespace

bool same_usb_device(const UsbResource& a, const UsbResource& b) {
  const bool same_product = a.product_id == b.product_id || usb_quirks(a).other_product_id == b.product_id;
  return a.vendor_id == b.vendor_id && same_product && ascii_upper(a.serial) == ascii_upper(b.serial);
}

std::vector<UsbDevice> list_usb_devices() {
  const LibusbContext context = new_context();
  std::vector<UsbDevice> found;
  for (const LibusbDevice& device : devices_of(context)) {
    const libusb_device_descriptor ids = descriptor_of(device.get());
    const std::optional<FoundInterface> interface = find_interface(device.get(), -1);
    UsbDevice entry{.resource = {.vendor_id = ids.idVendor, .product_id = ids.idProduct},
                    .node = node_of(device.get()),
                    .has_usbtmc = interface.has_value()};
    if (!entry.has_usbtmc && !is_instrument_maker(ids.idVendor)) continue;
    if (interface) entry.kernel_node = kernel_node_of(device.get(), *interface);
    try {
      entry.resource.serial = serial_of(device.get());
    } catch (const InstrumentError&) {
      entry.resource.serial.clear();  // Opening it will give the reason.
    }
    found.push_back(std::move(entry));
  }
  std::ranges::sort(found, {}, &UsbDevice::node);
  return found;
}

std::unique_ptr<UsbPort> open_usb_port(const UsbResource& resource) {
  LibusbContext context = new_context();
  LibusbDevice device = find_device(context, resource);
  const std::optional<FoundInterface> found = find_interface(device.get(), resource.interface_number);
  if (!found) {
    throw InstrumentError(InstrumentFault::unsupported,
                          "plugged in, but without a USB-TMC interface; in its menus, set its USB device "
                          "port to computer or USBTMC, not printer");
  }
  LibusbHandle handle = open_device(device.get());
  device.reset();  // No reference may outlive the context, which goes with the port.
  auto port = std::make_unique<LibusbPort>(std::move(context), std::move(handle), found->interface);
  port->claim(*found);
  return port;
}

}  // namespace etalon
