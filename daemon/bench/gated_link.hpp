#pragma once

#include <functional>
#include <utility>

#include "drivers/transport/transport.hpp"

namespace etalon {

/// A view of a link that calls `gate` before each message, that is between two exchanges. The gate may throw.
class GatedLink final : public Transport {
 public:
  GatedLink(Transport& link, std::function<void()> gate) : link_(&link), gate_(std::move(gate)) {}

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    gate_();
    link_->write(message, timeout);
  }
  std::string read(std::chrono::milliseconds timeout) override { return link_->read(timeout); }
  void clear(std::chrono::milliseconds timeout) override { link_->clear(timeout); }

 private:
  Transport* link_;
  std::function<void()> gate_;
};

}  // namespace etalon
