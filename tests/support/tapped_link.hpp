#pragma once

#include <functional>
#include <memory>
#include <string>

#include "drivers/transport/transport.hpp"

namespace etalon::testing {

/// A link that shows each message to a test before it is sent. The test may block, throw or change it.
class TappedLink final : public Transport {
 public:
  TappedLink(std::unique_ptr<Transport> link, std::function<void(std::string&)> tap)
      : link_(std::move(link)), tap_(std::move(tap)) {}

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    std::string text(message);
    tap_(text);
    link_->write(text, timeout);
  }
  std::string read(std::chrono::milliseconds timeout) override { return link_->read(timeout); }
  void clear(std::chrono::milliseconds timeout) override { link_->clear(timeout); }

 private:
  std::unique_ptr<Transport> link_;
  std::function<void(std::string&)> tap_;
};

inline void tap(std::unique_ptr<Transport>& link, std::function<void(std::string&)> look) {
  link = std::make_unique<TappedLink>(std::move(link), std::move(look));
}

}  // namespace etalon::testing
