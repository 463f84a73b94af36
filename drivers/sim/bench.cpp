#include "drivers/sim/bench.hpp"

#include "drivers/sim/bench_connection.hpp"
#include "drivers/sim/bench_state.hpp"
#include "drivers/sim/in_process_transport.hpp"

namespace etalon::sim {
namespace {

std::vector<std::string> names_of(std::span<const Model> models) {
  std::vector<std::string> names;
  for (const Model& model : models) names.emplace_back(model.name);
  return names;
}

}  // namespace

std::vector<std::string> laser_names() { return names_of(laser_models()); }

std::vector<std::string> scope_names() { return names_of(scope_models()); }

std::vector<std::string> generator_names() {
  std::vector<std::string> names = names_of(generator_models());
  names.emplace_back(built_in_generator);
  names.emplace_back(manual_generator);
  return names;
}

Bench::Bench(const BenchOptions& options) : state_(std::make_shared<BenchState>(options)) {}

const BenchOptions& Bench::options() const { return state_->options(); }

bool Bench::has_link(Role instrument) const { return state_->instrument(instrument).twin != nullptr; }

UsbIdentity Bench::identity(Role instrument) const {
  const Model& model = state_->instrument(state_->link_of(instrument)).model;
  return {.vendor_id = model.vendor_id,
          .product_id = model.product_id,
          .maker = std::string(model.maker),
          .model = std::string(model.model),
          .serial = std::string(model.serial)};
}

NetworkHabits Bench::network_habits(Role instrument) const {
  return state_->instrument(state_->link_of(instrument)).model.network;
}

std::unique_ptr<Connection> Bench::connect(Role instrument) const {
  return open_connection(state_, instrument);
}

std::unique_ptr<Transport> Bench::transport(Role instrument, Timeouts timeouts) const {
  return make_in_process_transport(
      [state = state_, instrument] { return open_connection(state, instrument); }, timeouts);
}

void Bench::inject(const Fault& fault) {
  const auto lock = state_->lock();
  state_->inject(fault);
}

void Bench::lift(std::optional<FaultKind> kind) {
  const auto lock = state_->lock();
  state_->faults().lift(kind);
  state_->settle();
}

std::uint64_t Bench::faults_struck() const {
  const auto lock = state_->lock();
  return state_->faults().struck();
}

std::uint64_t Bench::exchanges(std::optional<Role> instrument) const {
  const auto lock = state_->lock();
  return instrument ? state_->instrument(state_->link_of(*instrument)).exchanges : state_->exchanges();
}

void Bench::set_troubles(const Troubles& troubles) {
  const auto lock = state_->lock();
  BenchOptions changed = state_->present_options();
  changed.troubles = troubles;
  state_->rebuild_optics(changed);
}

Truth Bench::truth() const {
  const auto lock = state_->lock();
  return state_->truth();
}

}  // namespace etalon::sim
