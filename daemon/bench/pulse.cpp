#include "daemon/bench/pulse.hpp"

namespace etalon {
namespace {

class PulsedTransport final : public Transport {
 public:
  PulsedTransport(std::unique_ptr<Transport> link, Pulse& pulse, Seconds grace)
      : link_(std::move(link)), pulse_(&pulse), grace_(grace) {}

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    pulse_->expect_within(timeout + grace_);
    link_->write(message, timeout);
  }
  std::string read(std::chrono::milliseconds timeout) override {
    pulse_->expect_within(timeout + grace_);
    return link_->read(timeout);
  }
  void clear(std::chrono::milliseconds timeout) override {
    pulse_->expect_within(timeout + grace_);
    link_->clear(timeout);
  }

 private:
  std::unique_ptr<Transport> link_;
  Pulse* pulse_;
  Seconds grace_;
};

}  // namespace

void Pulse::expect_within(Seconds real_time) {
  deadline_ = std::chrono::steady_clock::now() + std::chrono::duration_cast<Moment::duration>(real_time);
}

void Pulse::rest() { deadline_ = Moment::max(); }

bool Pulse::alive() const { return std::chrono::steady_clock::now() < deadline_.load(); }

std::unique_ptr<Transport> with_pulse(std::unique_ptr<Transport> link, Pulse& pulse, Seconds grace) {
  return std::make_unique<PulsedTransport>(std::move(link), pulse, grace);
}

}  // namespace etalon
