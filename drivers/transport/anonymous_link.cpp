#include "drivers/transport/anonymous_link.hpp"

#include <algorithm>
#include <utility>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

constexpr std::size_t shortest_serial = 5;  // Less would be found in numbers and samples.

class AnonymousLink final : public Transport {
 public:
  AnonymousLink(std::unique_ptr<Transport> link, const Resource& resource,
                std::shared_ptr<PrivateNames> names)
      : link_(std::move(link)),
        resource_(format_resource(resource)),
        kind_(std::holds_alternative<UsbResource>(resource) ? "its USB link" : "its network link"),
        names_(std::move(names)) {
    if (const auto* const usb = std::get_if<UsbResource>(&resource)) learn(usb->serial);
  }

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    asked_identity_ = message == "*IDN?";
    hiding_errors([&] { link_->write(message, timeout); });
  }

  std::string read(std::chrono::milliseconds timeout) override {
    std::string reply;
    hiding_errors([&] { reply = link_->read(timeout); });
    if (asked_identity_) hide_third_field(reply);
    hide_names(reply);
    return reply;
  }

  void clear(std::chrono::milliseconds timeout) override {
    hiding_errors([&] { link_->clear(timeout); });
  }

 private:
  void learn(const std::string& serial) {
    if (serial.size() >= shortest_serial) names_->insert(serial);
  }

  /// Also of an identity that is cut or damaged.
  void hide_third_field(std::string& reply) {
    const std::size_t first_comma = reply.find(',');
    const std::size_t second_comma =
        first_comma == std::string::npos ? first_comma : reply.find(',', first_comma + 1);
    if (second_comma == std::string::npos) return;
    const std::size_t start = std::min(reply.find_first_not_of(' ', second_comma + 1), reply.size());
    const std::string serial = reply.substr(start, reply.find(',', start) - start);
    if (looks_like_identity(reply)) learn(serial);
    reply.replace(start, serial.size(), serial.size(), 'X');
  }

  void hide_names(std::string& text) const {
    for (const std::string& name : *names_) {
      for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at + 1)) {
        text.replace(at, name.size(), name.size(), 'X');
      }
    }
  }

  void hiding_errors(const auto& step) {
    try {
      step();
    } catch (const InstrumentError& error) {
      std::string text = error.what();
      for (std::size_t at = 0; (at = text.find(resource_)) != std::string::npos;) {
        text.replace(at, resource_.size(), kind_);
      }
      // USB names the devices that are there instead.
      constexpr std::string_view lead = "serial number '";
      for (std::size_t at = text.find(lead); at != std::string::npos; at = text.find(lead, at)) {
        at += lead.size();
        text.replace(at, text.find('\'', at) - at, "X");
      }
      hide_names(text);
      throw InstrumentError(error.fault(), text);
    }
  }

  std::unique_ptr<Transport> link_;
  std::string resource_;
  std::string_view kind_;
  std::shared_ptr<PrivateNames> names_;
  bool asked_identity_ = false;
};

}  // namespace

std::unique_ptr<Transport> make_anonymous_link(std::unique_ptr<Transport> link, const Resource& resource,
                                               std::shared_ptr<PrivateNames> names) {
  return std::make_unique<AnonymousLink>(std::move(link), resource, std::move(names));
}

}  // namespace etalon
