#pragma once

#include <umockdev.h>

#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "tests/usb_emulation/device/usbtmc_device.hpp"
#include "tests/usb_emulation/kernel/descriptors.hpp"

namespace etalon::testing {

/// The kernel's part for one device, from plugging in to unplugging: its entry in sysfs, and a node under
/// /dev/bus/usb that answers usbdevfs ioctls. These arrive on umockdev's thread, for as long as the testbed
/// lives, so a node must be kept even after it has been unplugged.
class DeviceNode {
 public:
  struct State {
    bool plugged;
    bool kernel_driver_bound;
    bool claimed;
    bool mishap_pending;
    bool hung;
    int configurations_set;
    int resets;
  };

  DeviceNode(UMockdevTestbed* testbed, int port, int address, Descriptors descriptors,
             std::unique_ptr<sim::Connection> instrument);
  DeviceNode(const DeviceNode&) = delete;
  DeviceNode& operator=(const DeviceNode&) = delete;

  /// Serves waiting transfers whose reply has since come, and carries out an unplugging that has struck.
  void poll();
  void unplug();
  void suffer(Mishap mishap, std::size_t after_bytes);
  void set_permitted(bool permitted) const;
  [[nodiscard]] State state();

 private:
  using Client = UMockdevIoctlClient*;
  using Memory = std::shared_ptr<UMockdevIoctlData>;

  struct Urb {
    Client client;
    Memory header;
    Memory buffer;
    std::size_t moved = 0;
  };

  static gboolean on_ioctl(UMockdevIoctlBase* handler, Client client, gpointer self);
  /// These return 0 or an errno.
  int handle(Client client);
  int describe_driver(Client client) const;
  int bind_driver(Client client);
  int claim(Client client, bool detach);
  int submit(Client client);
  int reap(Client client);
  int discard(Client client);

  void forget_closed_clients();
  void serve();
  [[nodiscard]] std::optional<UsbStatus> advance(Urb& urb);
  [[nodiscard]] std::optional<UsbStatus> advance_control(Urb& urb, std::span<char> buffer);
  std::list<Urb>::iterator finish(std::list<Urb>::iterator urb, int error);
  void signal_readiness();

  UMockdevTestbed* testbed_;
  std::string sys_path_;
  std::string node_path_;
  std::string link_path_;
  Descriptors descriptors_;
  std::mutex mutex_;
  UsbtmcDevice device_;
  int pty_master_ = -1;
  int pty_slave_ = -1;
  bool plugged_ = true;
  bool ready_ = true;
  bool kernel_driver_bound_ = true;
  int configurations_set_ = 0;
  Client owner_ = nullptr;
  std::list<std::shared_ptr<UMockdevIoctlClient>> clients_;
  std::list<Urb> waiting_;
  std::list<Urb> finished_;
};

}  // namespace etalon::testing
