#include "drivers/sim/bench_connection.hpp"

#include <algorithm>
#include <deque>
#include <thread>
#include <utility>

#include "drivers/sim/bench_state.hpp"
#include "drivers/sim/remote_control.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon::sim {
namespace {

using RealClock = std::chrono::steady_clock;

constexpr std::size_t longest_message_bytes = 65'536;
constexpr std::size_t longest_reply_bytes = std::size_t{256} << 20U;
constexpr std::size_t most_queued_messages = 1024;

InstrumentError dropped_link() {
  return {InstrumentFault::link_lost, "the simulated link dropped; connect again"};
}

/// A message on its way through an instrument, and then its reply on the way back.
struct Exchange {
  std::vector<Unit> units;
  std::size_t units_done = 0;
  bool controls_bench = false;
  std::vector<Reply> replies;
  RealClock::time_point due;
  bool cut = false;
  bool garbled = false;

  [[nodiscard]] std::string bytes() const {
    std::string wire;
    for (const Reply& reply : replies) {
      if (wire.size() > longest_reply_bytes) break;  // One message can ask for thousands of records.
      if (&reply != &replies.front()) wire += ';';
      wire += reply.text;
      if (reply.finish) reply.finish(wire);
    }
    constexpr std::string_view line_noise = "\xA7~\xF3^";
    if (garbled) std::copy_n(line_noise.begin(), std::min(wire.size(), line_noise.size()), wire.begin());
    wire += '\n';
    if (cut) wire.resize(wire.size() / 2);
    return wire;
  }
};

/// The bench's lock guards the members too.
class BenchConnection final : public Connection {
 public:
  BenchConnection(std::shared_ptr<BenchState> bench, Role role)
      : bench_(std::move(bench)),
        role_(role),
        instrument_(bench_->instrument(role)),
        drops_(instrument_.drops) {}
  BenchConnection(const BenchConnection&) = delete;
  BenchConnection& operator=(const BenchConnection&) = delete;

  /// A socket has no device clear, so a client frees a blocked instrument by hanging up.
  ~BenchConnection() override {
    const auto lock = bench_->lock();
    if (!inbox_.empty()) instrument_.twin->clear_device();
  }

  void send(std::string_view bytes) override {
    do {
      const auto lock = lock_link();
      const std::size_t end = bytes.find('\n');
      if (partial_.size() <= longest_message_bytes) {
        partial_ += bytes.substr(0, std::min(end, longest_message_bytes + 1));
      }
      if (end == std::string_view::npos) return;
      bytes.remove_prefix(end + 1);
      accept(std::exchange(partial_, {}));
    } while (!bytes.empty());
  }

  std::optional<std::string> receive(std::chrono::milliseconds timeout) override {
    const RealClock::time_point deadline = RealClock::now() + timeout;
    while (true) {
      if (const std::optional<Exchange> done = take_due()) return done->bytes();
      const RealClock::duration left = deadline - RealClock::now();
      if (left <= RealClock::duration::zero()) return std::nullopt;
      std::this_thread::sleep_for(std::min<RealClock::duration>(left, std::chrono::milliseconds(2)));
    }
  }

  bool reply_pending() override {
    const auto lock = lock_link();
    work();
    return !outbox_.empty() || !inbox_.empty();
  }

  void clear() override {
    const auto lock = lock_link();
    partial_.clear();
    inbox_.clear();
    outbox_.clear();
    instrument_.twin->clear_device();
  }

 private:
  [[nodiscard]] std::unique_lock<std::mutex> lock_link() {
    auto lock = bench_->lock();
    if (drops_ != instrument_.drops) {
      throw dropped_link();
    }
    return lock;
  }

  [[nodiscard]] bool reply_due() const { return !outbox_.empty() && outbox_.front().due <= RealClock::now(); }

  [[nodiscard]] std::optional<Exchange> take_due() {
    const auto lock = lock_link();
    work();
    if (!reply_due()) return std::nullopt;
    Exchange done = std::move(outbox_.front());
    outbox_.pop_front();
    return done;
  }

  /// Counts the exchange, and tells whether its message arrives.
  [[nodiscard]] bool survives_faults() {
    ++instrument_.exchanges;
    bench_->faults().count_exchange(role_);
    bench_->settle();
    if (!bench_->faults().strike(role_, FaultKind::dropped_link)) {
      return !bench_->faults().strike(role_, FaultKind::silence);
    }
    ++instrument_.drops;
    throw dropped_link();
  }

  void accept(const std::string& message) {
    Twin& twin = *instrument_.twin;
    if (message.size() > longest_message_bytes || inbox_.size() + outbox_.size() >= most_queued_messages) {
      twin.status().report(ErrorCode::input_overrun);
      return;
    }
    Exchange exchange{.units = parse_message(message, twin.spelling())};
    if (exchange.units.empty()) return;
    exchange.controls_bench = is_remote_control(exchange.units.front());
    if (!exchange.controls_bench && !survives_faults()) return;
    while (reply_due()) {
      outbox_.pop_front();
      twin.status().report(ErrorCode::query_interrupted);
    }
    inbox_.push_back(std::move(exchange));
    work();
  }

  /// Carries out what has come, as far as the instrument lets it.
  void work() {
    while (!inbox_.empty() && carry_out(inbox_.front())) {
      if (!inbox_.front().replies.empty()) post(std::move(inbox_.front()));
      inbox_.pop_front();
    }
  }

  [[nodiscard]] bool carry_out(Exchange& exchange) {
    Twin& twin = *instrument_.twin;
    for (; exchange.units_done < exchange.units.size(); ++exchange.units_done) {
      const Unit& unit = exchange.units[exchange.units_done];
      const bool controls_bench = is_remote_control(unit);
      if (!controls_bench && twin.holds_up(unit)) return false;
      try {
        std::optional<Reply> reply = controls_bench ? obey_remote_control(*bench_, unit) : twin.obey(unit);
        if (reply) exchange.replies.push_back(std::move(*reply));
      } catch (const Refusal& refusal) {
        twin.status().report(refusal.code());
        if (is_command_error(refusal.code())) break;  // A parser that is lost skips the rest.
      }
      bench_->settle();
    }
    return true;
  }

  void post(Exchange exchange) {
    exchange.due = RealClock::now();
    if (!exchange.controls_bench) {
      FaultSchedule& faults = bench_->faults();
      if (const std::optional<Fault> late = faults.strike(role_, FaultKind::late_reply)) {
        exchange.due += late->delay;
      }
      exchange.cut = faults.strike(role_, FaultKind::cut_reply).has_value();
      exchange.garbled = faults.strike(role_, FaultKind::garbled_reply).has_value();
    }
    outbox_.push_back(std::move(exchange));
  }

  std::shared_ptr<BenchState> bench_;
  Role role_;
  BenchState::Instrument& instrument_;
  std::uint64_t drops_;
  std::string partial_;
  std::deque<Exchange> inbox_;
  std::deque<Exchange> outbox_;
};

}  // namespace

std::unique_ptr<Connection> open_connection(std::shared_ptr<BenchState> bench, Role instrument) {
  const Role role = bench->link_of(instrument);
  const auto lock = bench->lock();
  if (!bench->instrument(role).twin) {
    throw InstrumentError(InstrumentFault::absent,
                          role == Role::generator ? "the simulated generator is set by hand and has no link"
                                                  : "the simulated bench has no such supply");
  }
  if (bench->faults().link_down(role)) {
    throw InstrumentError(InstrumentFault::absent, "the simulated link is down; lift the fault dropped-link");
  }
  return std::make_unique<BenchConnection>(std::move(bench), role);
}

}  // namespace etalon::sim
