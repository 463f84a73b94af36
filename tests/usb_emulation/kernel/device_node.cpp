#include "tests/usb_emulation/kernel/device_node.hpp"

#include <fmt/core.h>
#include <linux/usbdevice_fs.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace etalon::testing {
namespace {

constexpr std::size_t setup_packet_bytes = 8;

/// A copy of the client's memory behind the pointer at `offset`. It is copied back as the ioctl completes.
std::shared_ptr<UMockdevIoctlData> resolve(UMockdevIoctlData* parent, std::size_t offset, std::size_t size) {
  UMockdevIoctlData* const data =
      size > 0 ? umockdev_ioctl_data_resolve(parent, offset, size, nullptr) : nullptr;
  if (data == nullptr) return nullptr;
  return {data, umockdev_ioctl_data_unref};
}

template <class Struct>
Struct& view(const std::shared_ptr<UMockdevIoctlData>& memory) {
  if (!memory) throw std::system_error(EFAULT, std::generic_category());
  return *reinterpret_cast<Struct*>(memory->data);
}

template <class Struct>
std::shared_ptr<UMockdevIoctlData> argument(UMockdevIoctlClient* client) {
  return resolve(umockdev_ioctl_client_get_arg(client), 0, sizeof(Struct));
}

int errno_of(UsbStatus status) {
  if (status == UsbStatus::ok) return 0;
  return status == UsbStatus::stall ? EPIPE : EOVERFLOW;
}

std::string sysfs_record(const std::string& sys_path, const std::string& node_path, int address,
                         const Descriptors& descriptors) {
  std::string hex;
  for (const char byte : descriptors.device() + descriptors.configuration()) {
    hex += fmt::format("{:02X}", static_cast<std::uint8_t>(byte));
  }
  std::string record = fmt::format(
      "P: {}\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\nE: DEVNAME={}\nA: busnum=1\\n\nA: devnum={}\\n\n"
      "A: bConfigurationValue=1\\n\nA: speed=480\\n\nH: descriptors={}\n",
      sys_path.substr(std::strlen("/sys")), node_path, address, hex);
  // The kernel leaves the serial number out if it could not read it. Every other device tries that case.
  if (address % 2 == 0) record += fmt::format("A: serial={}\\n\n", descriptors.identity.serial);
  return record;
}

}  // namespace

DeviceNode::DeviceNode(UMockdevTestbed* testbed, int port, int address, Descriptors descriptors,
                       std::unique_ptr<sim::Connection> instrument)
    : testbed_(testbed),
      sys_path_(fmt::format("/sys/devices/usb1/1-{}", port)),
      node_path_(fmt::format("/dev/bus/usb/001/{:03}", address)),
      descriptors_(std::move(descriptors)),
      device_(std::move(instrument), descriptors_.firmware) {
  // libusb sleeps until the node is writable. A terminal can be made so at will, and a plain file always is.
  if (openpty(&pty_master_, &pty_slave_, nullptr, nullptr, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "openpty");
  }
  signal_readiness();
  const std::unique_ptr<gchar, decltype(&g_free)> root(umockdev_testbed_get_root_dir(testbed_), g_free);
  link_path_ = root.get() + node_path_;
  std::filesystem::create_directories(std::filesystem::path(link_path_).parent_path());
  std::filesystem::create_symlink(std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", pty_slave_)),
                                  link_path_);

  UMockdevIoctlBase* const handler = umockdev_ioctl_base_new();
  g_signal_connect_data(handler, "handle-ioctl", reinterpret_cast<GCallback>(on_ioctl), this, nullptr,
                        G_CONNECT_DEFAULT);
  const std::string record = sysfs_record(sys_path_, node_path_, address, descriptors_);
  if (umockdev_testbed_attach_ioctl(testbed_, node_path_.c_str(), handler, nullptr) == FALSE ||
      umockdev_testbed_add_from_string(testbed_, record.c_str(), nullptr) == FALSE) {
    throw std::runtime_error("umockdev refused " + node_path_);
  }
  g_object_unref(handler);
}

void DeviceNode::poll() {
  std::unique_lock lock(mutex_);
  if (!plugged_) return;
  serve();
  const bool struck = device_.unplugged();
  lock.unlock();
  if (struck) unplug();
}

void DeviceNode::unplug() {
  {
    const std::scoped_lock lock(mutex_);
    if (!std::exchange(plugged_, false)) return;
    while (!waiting_.empty()) finish(waiting_.begin(), ESHUTDOWN);
    std::filesystem::remove(link_path_);
    close(pty_slave_);
    close(pty_master_);
  }
  umockdev_testbed_uevent(testbed_, sys_path_.c_str(), "remove");
  umockdev_testbed_remove_device(testbed_, sys_path_.c_str());
}

void DeviceNode::suffer(Mishap mishap, std::size_t after_bytes) {
  const std::scoped_lock lock(mutex_);
  device_.suffer(mishap, after_bytes);
}

void DeviceNode::set_permitted(bool permitted) const { fchmod(pty_slave_, permitted ? 0600 : 0); }

DeviceNode::State DeviceNode::state() {
  const std::scoped_lock lock(mutex_);
  return {.plugged = plugged_,
          .kernel_driver_bound = kernel_driver_bound_,
          .claimed = owner_ != nullptr,
          .mishap_pending = device_.mishap_pending(),
          .hung = device_.hung(),
          .configurations_set = configurations_set_,
          .resets = device_.resets()};
}

gboolean DeviceNode::on_ioctl(UMockdevIoctlBase* /*handler*/, Client client, gpointer self) {
  auto& node = *static_cast<DeviceNode*>(self);
  int error = 0;
  try {
    const std::scoped_lock lock(node.mutex_);
    error = node.handle(client);
    node.serve();
  } catch (const std::system_error& failure) {  // The client died in the middle of its call.
    error = failure.code().value();
  }
  umockdev_ioctl_client_complete(client, error == 0 ? 0 : -1, error);
  return TRUE;
}

int DeviceNode::handle(Client client) {
  forget_closed_clients();
  if (std::ranges::none_of(clients_, [client](const auto& known) { return known.get() == client; })) {
    clients_.emplace_back(static_cast<Client>(g_object_ref(client)), g_object_unref);
  }
  const gulong request = umockdev_ioctl_client_get_request(client);
  if (request == USBDEVFS_REAPURBNDELAY) return reap(client);
  if (!plugged_) return ENODEV;
  switch (request) {
    case USBDEVFS_GET_CAPABILITIES:  // With these, libusb makes one URB of each transfer.
      view<std::uint32_t>(argument<std::uint32_t>(client)) = 0x1F;
      return 0;
    case USBDEVFS_GETDRIVER:
      return describe_driver(client);
    case USBDEVFS_IOCTL:
      return bind_driver(client);
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_DISCONNECT_CLAIM:
      return claim(client, request == USBDEVFS_DISCONNECT_CLAIM);
    case USBDEVFS_RELEASEINTERFACE:
      if (owner_ != client) return EINVAL;
      owner_ = nullptr;
      return 0;
    case USBDEVFS_SETCONFIGURATION:
    case USBDEVFS_SETINTERFACE:
      ++configurations_set_;
      return 0;
    case USBDEVFS_RESET:
      device_.reset();
      return 0;
    case USBDEVFS_CLEAR_HALT:
      device_.clear_halt(static_cast<std::uint8_t>(view<unsigned>(argument<unsigned>(client))));
      return 0;
    case USBDEVFS_SUBMITURB:
      return submit(client);
    case USBDEVFS_DISCARDURB:
      return discard(client);
    default:
      return ENOTTY;
  }
}

int DeviceNode::describe_driver(Client client) const {
  if (!kernel_driver_bound_ && owner_ == nullptr) return ENODATA;
  auto& answer = view<usbdevfs_getdriver>(argument<usbdevfs_getdriver>(client));
  const std::string name = kernel_driver_bound_ ? "usbtmc" : "usbfs";
  std::memcpy(&answer.driver, name.c_str(), name.size() + 1);
  return 0;
}

int DeviceNode::bind_driver(Client client) {
  const bool bind = view<usbdevfs_ioctl>(argument<usbdevfs_ioctl>(client)).ioctl_code == USBDEVFS_CONNECT;
  if (owner_ != nullptr || (bind && kernel_driver_bound_)) return EBUSY;
  return std::exchange(kernel_driver_bound_, bind) || bind ? 0 : ENODATA;
}

int DeviceNode::claim(Client client, bool detach) {
  if ((owner_ != nullptr && owner_ != client) || (kernel_driver_bound_ && !detach)) return EBUSY;
  kernel_driver_bound_ = false;
  owner_ = client;
  return 0;
}

int DeviceNode::submit(Client client) {
  Urb urb{.client = client, .header = argument<usbdevfs_urb>(client)};
  const auto& header = view<usbdevfs_urb>(urb.header);
  if (header.type != USBDEVFS_URB_TYPE_CONTROL && claim(client, false) != 0) return EBUSY;
  urb.buffer = resolve(urb.header.get(), offsetof(usbdevfs_urb, buffer),
                       static_cast<std::size_t>(header.buffer_length));
  if (!urb.buffer) return EINVAL;
  waiting_.push_back(std::move(urb));
  return 0;
}

int DeviceNode::reap(Client client) {
  const auto urb = std::ranges::find(finished_, client, &Urb::client);
  if (urb == finished_.end()) return plugged_ ? EAGAIN : ENODEV;
  const Memory pointer = argument<void*>(client);
  if (!pointer) return EFAULT;
  umockdev_ioctl_data_set_ptr(pointer.get(), 0, urb->header.get());
  finished_.erase(urb);
  return 0;
}

int DeviceNode::discard(Client client) {
  gulong address = 0;
  std::memcpy(&address, umockdev_ioctl_client_get_arg(client)->data, sizeof(address));
  const auto urb = std::ranges::find_if(waiting_, [&](const Urb& each) {
    return each.client == client && each.header->client_addr == address;
  });
  if (urb == waiting_.end()) return EINVAL;
  finish(urb, ENOENT);
  return 0;
}

// The kernel frees what a process held as it closes the node. umockdev has no working signal for that.
// A client that is killed in mid-call even stays "connected", but umockdev then drops its reference to it.
void DeviceNode::forget_closed_clients() {
  const auto closed = [](Client client) {
    return umockdev_ioctl_client_get_connected(client) == FALSE ||
           reinterpret_cast<GObject*>(client)->ref_count == 1;
  };
  if (owner_ != nullptr && closed(owner_)) owner_ = nullptr;
  for (auto* urbs : {&waiting_, &finished_}) {
    urbs->remove_if([&](const Urb& urb) { return closed(urb.client); });
  }
  clients_.remove_if([&](const auto& client) { return closed(client.get()); });
}

void DeviceNode::serve() {
  if (!plugged_) return;
  for (auto urb = waiting_.begin(); urb != waiting_.end();) {
    const std::optional<UsbStatus> status = advance(*urb);
    urb = status ? finish(urb, errno_of(*status)) : std::next(urb);
  }
  signal_readiness();
}

std::optional<UsbStatus> DeviceNode::advance(Urb& urb) {
  const auto& header = view<usbdevfs_urb>(urb.header);
  const std::span buffer(&view<char>(urb.buffer), static_cast<std::size_t>(header.buffer_length));
  if (header.type == USBDEVFS_URB_TYPE_CONTROL) return advance_control(urb, buffer);
  if (header.endpoint == UsbtmcDevice::bulk_in_address) return device_.read(buffer, urb.moved);
  if (header.endpoint != UsbtmcDevice::bulk_out_address) return std::nullopt;
  const std::optional<UsbStatus> status = device_.write({buffer.data(), buffer.size()});
  if (status == UsbStatus::ok) urb.moved = buffer.size();
  return status;
}

std::optional<UsbStatus> DeviceNode::advance_control(Urb& urb, std::span<char> buffer) {
  usbdevfs_ctrltransfer setup{};
  std::memcpy(&setup, buffer.data(), setup_packet_bytes);
  std::optional<UsbStatus> status = UsbStatus::stall;
  std::string answer;
  if ((setup.bRequestType & 0x60U) == 0x20) {
    status = device_.control({setup.bRequestType, setup.bRequest, setup.wValue, setup.wIndex}, answer);
  } else if (const auto descriptor = descriptors_.find(setup.wValue); descriptor && setup.bRequest == 6) {
    status = UsbStatus::ok;
    answer = *descriptor;
  } else if (setup.bRequest == 0) {  // GET_STATUS.
    status = UsbStatus::ok;
    answer.assign(2, '\0');
  }
  urb.moved = answer.copy(buffer.data() + setup_packet_bytes, buffer.size() - setup_packet_bytes);
  return status;
}

std::list<DeviceNode::Urb>::iterator DeviceNode::finish(std::list<Urb>::iterator urb, int error) {
  auto& header = view<usbdevfs_urb>(urb->header);
  header.status = -error;
  header.actual_length = static_cast<int>(urb->moved);
  finished_.push_back(std::move(*urb));
  return waiting_.erase(urb);
}

void DeviceNode::signal_readiness() {
  const bool ready = !finished_.empty();
  if (std::exchange(ready_, ready) != ready) ioctl(pty_slave_, TCXONC, ready ? TCOON : TCOOFF);
}

}  // namespace etalon::testing
