#include "tests/machine/twins/redirected_port.hpp"

#include <linux/usb/ch9.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <iostream>
#include <system_error>
#include <utility>

namespace etalon::testing {
namespace {

constexpr std::size_t full_speed_packet_bytes = 64;

RedirectedPort& port_of(void* self) { return *static_cast<RedirectedPort*>(self); }

std::uint8_t redirected_status(UsbStatus status) {
  if (status == UsbStatus::ok) return usb_redir_success;
  return status == UsbStatus::stall ? usb_redir_stall : usb_redir_babble;
}

/// QEMU wants the gist of the configuration descriptor before it offers the device to its guest.
void send_layout(usbredirparser* parser, std::string_view configuration) {
  usb_redir_interface_info_header interfaces{};
  usb_redir_ep_info_header endpoints{};
  std::ranges::fill(endpoints.type, usb_redir_type_invalid);
  endpoints.type[0] = endpoints.type[16] = usb_redir_type_control;
  const auto byte = [&](std::size_t i) { return static_cast<std::uint8_t>(configuration.at(i)); };
  for (; !configuration.empty(); configuration.remove_prefix(byte(0))) {
    if (byte(1) == USB_DT_INTERFACE) {
      const std::uint32_t i = interfaces.interface_count++;
      interfaces.interface[i] = byte(2);
      interfaces.interface_class[i] = byte(5);
      interfaces.interface_subclass[i] = byte(6);
      interfaces.interface_protocol[i] = byte(7);
    } else if (byte(1) == USB_DT_ENDPOINT) {
      const int i = byte(2) % 16 + (byte(2) >= USB_DIR_IN ? 16 : 0);
      endpoints.type[i] = byte(3);
      endpoints.max_packet_size[i] = static_cast<std::uint16_t>(byte(4) + 256 * byte(5));
      endpoints.interval[i] = byte(6);
    }
  }
  usbredirparser_send_interface_info(parser, &interfaces);
  usbredirparser_send_ep_info(parser, &endpoints);
}

}  // namespace

RedirectedPort::RedirectedPort(const std::string& socket_path)
    : listener_(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0)) {
  sockaddr_un address{.sun_family = AF_UNIX};
  socket_path.copy(address.sun_path, sizeof(address.sun_path) - 1);
  if (listener_ < 0 || bind(listener_, reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0 ||
      listen(listener_, 1) != 0) {
    throw std::system_error(errno, std::generic_category(), socket_path);
  }
}

RedirectedPort::~RedirectedPort() {
  drop_machine();
  close(listener_);
}

void RedirectedPort::plug(Descriptors descriptors, std::unique_ptr<sim::Connection> instrument) {
  unplug();
  descriptors_ = std::move(descriptors);
  device_.emplace(std::move(instrument), descriptors_.firmware);
  announce();
}

void RedirectedPort::unplug() {
  if (device_ && parser_) usbredirparser_send_device_disconnect(parser_.get());
  device_.reset();
  waiting_.clear();
  configuration_ = 0;
}

void RedirectedPort::serve(bool deaf) {
  if (!parser_) accept_machine();
  if (parser_ && usbredirparser_do_read(parser_.get()) != 0) drop_machine();
  if (!parser_) return;
  waiting_.remove_if([&](Transfer& transfer) {
    if (!device_) return true;  // It crossed the news of the unplugging.
    const std::optional<UsbStatus> status = advance(transfer, deaf);
    if (status) finish(transfer, redirected_status(*status));
    return status.has_value();
  });

  if (usbredirparser_do_write(parser_.get()) != 0) drop_machine();
}

void RedirectedPort::accept_machine() {
  link_ = accept(listener_, nullptr, nullptr);
  if (link_ < 0) return;
  parser_.reset(usbredirparser_create());
  parser_->priv = this;
  handle_link();
  handle_settings();
  handle_transfers();
  std::array<std::uint32_t, USB_REDIR_CAPS_SIZE> capabilities{};
  for (const int needed_by_xhci :
       {usb_redir_cap_ep_info_max_packet_size, usb_redir_cap_64bits_ids, usb_redir_cap_32bits_bulk_length}) {
    usbredirparser_caps_set_cap(capabilities.data(), needed_by_xhci);
  }
  usbredirparser_init(parser_.get(), "machine-twins", capabilities.data(), USB_REDIR_CAPS_SIZE,
                      usbredirparser_fl_usb_host);
}

void RedirectedPort::drop_machine() {
  parser_.reset();
  if (link_ >= 0) close(std::exchange(link_, -1));
  waiting_.clear();
}

void RedirectedPort::handle_link() {
  parser_->log_func = [](void*, int level, const char* text) {
    if (level <= usbredirparser_warning) std::cerr << text << '\n';
  };
  parser_->read_func = [](void* self, std::uint8_t* bytes, int size) {
    const ssize_t count = recv(port_of(self).link_, bytes, static_cast<std::size_t>(size), MSG_DONTWAIT);
    if (count > 0) return static_cast<int>(count);
    return count < 0 && errno == EAGAIN ? 0 : -1;
  };
  parser_->write_func = [](void* self, std::uint8_t* bytes, int size) {
    return static_cast<int>(send(port_of(self).link_, bytes, static_cast<std::size_t>(size), MSG_NOSIGNAL));
  };
  parser_->hello_func = [](void* self, usb_redir_hello_header*) { port_of(self).announce(); };
}

void RedirectedPort::handle_settings() {
  parser_->reset_func = [](void* self) {
    RedirectedPort& port = port_of(self);
    // Those of enumeration do not count: every device bears them.
    if (std::exchange(port.configuration_, 0) != 0 && port.device_) port.device_->reset();
  };
  parser_->get_configuration_func = [](void* self, std::uint64_t id) {
    usb_redir_configuration_status_header answer{usb_redir_success, port_of(self).configuration_};
    usbredirparser_send_configuration_status(port_of(self).parser_.get(), id, &answer);
  };
  parser_->set_configuration_func = [](void* self, std::uint64_t id,
                                       usb_redir_set_configuration_header* asked) {
    port_of(self).configuration_ = asked->configuration;
    port_of(self).parser_->get_configuration_func(self, id);
  };
  parser_->set_alt_setting_func = [](void* self, std::uint64_t id, usb_redir_set_alt_setting_header* asked) {
    usb_redir_alt_setting_status_header answer{usb_redir_success, asked->interface, 0};
    usbredirparser_send_alt_setting_status(port_of(self).parser_.get(), id, &answer);
  };
  constexpr auto poll_interrupts = [](void* self, std::uint64_t id, auto* asked) {
    usb_redir_interrupt_receiving_status_header answer{usb_redir_success, asked->endpoint};
    usbredirparser_send_interrupt_receiving_status(port_of(self).parser_.get(), id, &answer);
  };
  parser_->start_interrupt_receiving_func = poll_interrupts;
  parser_->stop_interrupt_receiving_func = poll_interrupts;
}

void RedirectedPort::handle_transfers() {
  constexpr auto take = [](void* self, std::uint64_t id, auto* header, std::uint8_t* bytes, int size) {
    port_of(self).waiting_.push_back(
        {.id = id, .header = *header, .buffer = std::string(bytes, bytes + size)});
    usbredirparser_free_packet_data(port_of(self).parser_.get(), bytes);
  };
  parser_->control_packet_func = take;
  parser_->bulk_packet_func = take;
  parser_->cancel_data_packet_func = [](void* self, std::uint64_t id) {
    RedirectedPort& port = port_of(self);
    const auto transfer = std::ranges::find(port.waiting_, id, &Transfer::id);
    if (transfer == port.waiting_.end()) return;
    port.finish(*transfer, usb_redir_cancelled);
    port.waiting_.erase(transfer);
  };
}

void RedirectedPort::announce() {
  if (!device_ || !parser_ || usbredirparser_have_peer_caps(parser_.get()) == 0) return;
  send_layout(parser_.get(), descriptors_.configuration());
  usb_redir_device_connect_header device{.speed = usb_redir_speed_high,
                                         .vendor_id = descriptors_.identity.vendor_id,
                                         .product_id = descriptors_.identity.product_id};
  if (descriptors_.firmware.packet_bytes <= full_speed_packet_bytes) device.speed = usb_redir_speed_full;
  usbredirparser_send_device_connect(parser_.get(), &device);
}

std::optional<UsbStatus> RedirectedPort::advance(Transfer& transfer, bool deaf) {
  if (const auto* setup = std::get_if<usb_redir_control_packet_header>(&transfer.header)) {
    const std::optional<UsbStatus> status = control(*setup, transfer.buffer);
    transfer.moved = std::min<std::size_t>(transfer.buffer.size(), setup->length);
    return status;
  }
  if (deaf) return std::nullopt;
  const auto& bulk = std::get<usb_redir_bulk_packet_header>(transfer.header);
  if (bulk.endpoint >= USB_DIR_IN) {
    transfer.buffer.resize(bulk.length + (std::size_t{bulk.length_high} << 16U));
    return device_->read(transfer.buffer, transfer.moved);
  }
  const std::optional<UsbStatus> status = device_->write(transfer.buffer);
  if (status == UsbStatus::ok) transfer.moved = transfer.buffer.size();
  return status;
}

std::optional<UsbStatus> RedirectedPort::control(const usb_redir_control_packet_header& setup,
                                                 std::string& answer) {
  if ((setup.requesttype & USB_TYPE_MASK) == USB_TYPE_CLASS) {
    return device_->control({setup.requesttype, setup.request, setup.value, setup.index}, answer);
  }
  const std::optional<std::string> descriptor = descriptors_.find(setup.value);
  if (setup.request == USB_REQ_GET_DESCRIPTOR && descriptor) {
    answer = *descriptor;
  } else if (setup.request == USB_REQ_GET_STATUS) {
    answer.assign(2, '\0');
  } else if (setup.request == USB_REQ_CLEAR_FEATURE && setup.requesttype == USB_RECIP_ENDPOINT) {
    device_->clear_halt(static_cast<std::uint8_t>(setup.index));
  } else {
    return UsbStatus::stall;
  }
  return UsbStatus::ok;
}

void RedirectedPort::finish(Transfer& transfer, std::uint8_t status) {
  const auto send = [&](auto header, auto send_packet) {
    const bool inward = header.endpoint >= USB_DIR_IN;
    header.status = status;
    header.length = static_cast<std::uint16_t>(transfer.moved);
    send_packet(parser_.get(), transfer.id, &header,
                inward ? reinterpret_cast<std::uint8_t*>(transfer.buffer.data()) : nullptr,
                inward ? static_cast<int>(transfer.moved) : 0);
  };
  if (auto* bulk = std::get_if<usb_redir_bulk_packet_header>(&transfer.header)) {
    bulk->length_high = static_cast<std::uint16_t>(transfer.moved >> 16U);
    send(*bulk, usbredirparser_send_bulk_packet);
  } else {
    send(std::get<usb_redir_control_packet_header>(transfer.header), usbredirparser_send_control_packet);
  }
}

}  // namespace etalon::testing
