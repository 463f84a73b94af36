#include "drivers/sim/physics/acquisition.hpp"

#include <algorithm>

namespace etalon::sim {
namespace {

constexpr std::size_t most_stretches = 256;
constexpr double trigger_jitter_periods = 2e-4;
constexpr double pause_between_shots_s = 1;

/// The first phase of the ramp at which a channel crosses its trigger level.
std::optional<double> find_crossing(const Drive& drive, const Setup& setup, const Moment& moment) {
  const int source = setup.trigger_source;
  const Channel& channel = setup.channel(source);
  const std::size_t steps = source == ramp_channel ? 1024 : 65'536;
  std::vector<double> volts(steps + 2);
  Signal(drive, moment, source, channel.input_ohm, 0)
      .fill(0, 1 / (drive.ramp.frequency_hz * static_cast<double>(steps)), volts);
  const double sign = setup.rising ? 1 : -1;
  for (double& value : volts) value = sign * ((channel.inverted ? -value : value) - channel.trigger_level_v);
  const auto before = std::ranges::adjacent_find(volts, [](double a, double b) { return a < 0 && b >= 0; });
  if (before == volts.end()) return std::nullopt;
  const double part = before[0] / (before[0] - before[1]);
  return (static_cast<double>(before - volts.begin()) + part) / static_cast<double>(steps);
}

}  // namespace

void Acquisition::observe(const Setup& setup) {
  const double now_s = world_.now_s;
  if (mode_ == Mode::single && now_s >= ends_at_s()) {
    shot_ = std::make_shared<const Shot>(
        Shot{.setup = setup_, .trigger = *trigger_, .stretches = stretches_, .noise = seed()});
    mode_ = Mode::stopped;
    ++singles_finished_;
    move_drift_to(setup_.start_s + setup_.span_s);
  }
  if (setup != setup_) {
    setup_ = setup;
    if (!shot_) take_free_shot();
    started_s_ = now_s;
    trigger_.reset();
  }
  if (mode_ != Mode::single) return;
  const Drive drive = world_.drive();
  const bool changed = stretches_.empty() || drive != stretches_.back().drive;
  if (changed) {
    if (stretches_.size() == most_stretches) stretches_.erase(stretches_.begin());
    stretches_.push_back({.from_s = now_s, .drive = drive});
  }
  if (stage() == Stage::triggered || (forced_ && trigger_)) return;
  if (changed || !trigger_ || world_.conditions.no_trigger) await_trigger();
}

void Acquisition::await_trigger() {
  const std::optional<double> phase = trigger_phase();
  trigger_.reset();
  if (stalled_ || !(phase || setup_.triggers_itself || setup_.rolling)) return;
  double at_s = std::max(world_.now_s, filled_at_s());
  if (phase) {
    const double periods = world_.is_sped_up() ? seed().at("wait").uniform() : *phase - ramp_phase_at(at_s);
    at_s += (periods - std::floor(periods)) / world_.drive().ramp.frequency_hz;
  }
  trigger_ = moment(at_s, phase);
}

std::optional<double> Acquisition::trigger_phase() const {
  if (world_.conditions.no_trigger || setup_.rolling || setup_.trigger_source == idle_source) return {};
  const Drive drive = world_.drive();
  if (setup_.trigger_source == sync_source) {
    if (!drive.sync) return {};
    return setup_.rising ? 0 : 0.5;
  }
  const double lit_s = world_.laser.on() ? std::max(world_.now_s, drive.lit_from_s) : world_.now_s;
  const std::optional<double> phase = find_crossing(drive, setup_, moment(lit_s, 0));
  if (!phase || setup_.trigger_source != ramp_channel) return phase;
  return *phase + trigger_jitter_periods * seed().at("jitter").noise();
}

double Acquisition::ramp_phase_at(double bench_s) const {
  if (world_.is_sped_up()) return seed().at("ramp").uniform();
  return std::fmod(bench_s * world_.drive().ramp.frequency_hz, 1.0);
}

Moment Acquisition::moment(double bench_s, std::optional<double> ramp_phase) const {
  return {.bench_s = bench_s,
          .ramp_phase = ramp_phase ? *ramp_phase : ramp_phase_at(bench_s),
          .mains_phase = seed().at("mains").uniform(),
          .drift_s = world_.drifts_in_real_time() ? bench_s : drift_s_};
}

void Acquisition::move_drift_to(double from_trigger_s) {
  if (!world_.drifts_in_real_time()) world_.drift_s = std::max(world_.drift_s, drift_s_ + from_trigger_s);
}

Seeded Acquisition::seed() const { return world_.seed().at("shot").at(singles_started_).at(free_shots_); }

double Acquisition::filled_at_s() const { return started_s_ + std::max(-setup_.start_s, 0.0); }

double Acquisition::ends_at_s() const {
  return trigger_ ? trigger_->bench_s + std::max(setup_.start_s + setup_.span_s, 0.0) : never_s;
}

void Acquisition::take_free_shot() {
  ++free_shots_;
  const std::optional<double> phase = trigger_phase();
  if (shot_ && !(phase || setup_.triggers_itself || setup_.rolling)) return;
  const Moment trigger = moment(world_.now_s - setup_.start_s - setup_.span_s, phase);
  shot_ = std::make_shared<const Shot>(Shot{.setup = setup_,
                                            .trigger = trigger,
                                            .stretches = {{.from_s = 0, .drive = world_.drive()}},
                                            .noise = seed()});
}

const std::shared_ptr<const Shot>& Acquisition::shot() {
  if (mode_ == Mode::running && world_.now_s >= started_s_ + setup_.span_s) take_free_shot();
  return shot_;
}

void Acquisition::run() {
  if (mode_ != Mode::running) started_s_ = world_.now_s;
  mode_ = Mode::running;
  next_to_show_ = Stage::stopped;
}

void Acquisition::single() {
  if (singles_started_++ > 0) drift_s_ += setup_.span_s + pause_between_shots_s;
  move_drift_to(setup_.start_s);
  free_shots_ = 0;
  mode_ = Mode::single;
  started_s_ = world_.now_s;
  trigger_.reset();
  stalled_ = false;
  forced_ = false;
  stretches_.clear();
  next_to_show_ = world_.is_sped_up() ? Stage::filling : Stage::stopped;
}

void Acquisition::stop() {
  shot_ = shot();
  mode_ = Mode::stopped;
  next_to_show_ = Stage::stopped;
}

void Acquisition::force_trigger() {
  if (mode_ != Mode::single || stage() == Stage::triggered) return;
  // It waits for the memory before the trigger to fill. On a bench that is sped up, only the host's timing
  // decides whether a real trigger comes first, so it catches the ramp where that would have.
  const std::optional<double> phase = world_.is_sped_up() ? trigger_phase() : std::nullopt;
  trigger_ = moment(std::max(world_.now_s, filled_at_s()), phase);
  forced_ = true;
}

void Acquisition::rearm() {
  if (mode_ != Mode::single || stage() == Stage::triggered) return;
  started_s_ = world_.now_s;
  trigger_.reset();
}

void Acquisition::stall() {
  stalled_ = true;
  rearm();
}

Stage Acquisition::stage() const {
  if (mode_ == Mode::stopped) return Stage::stopped;
  if (mode_ == Mode::running) return trigger_phase() ? Stage::triggered : Stage::armed;
  if (trigger_ && world_.now_s >= trigger_->bench_s) return Stage::triggered;
  return world_.now_s < filled_at_s() ? Stage::filling : Stage::armed;
}

Stage Acquisition::poll() {
  const Stage shown = std::min(stage(), next_to_show_);
  if (shown == next_to_show_ && shown != Stage::stopped) {
    next_to_show_ = static_cast<Stage>(static_cast<int>(shown) + 1);
  }
  return shown;
}

bool Acquisition::poll_running() {
  const bool unseen = next_to_show_ == Stage::filling;
  if (unseen) next_to_show_ = Stage::armed;
  return running() || unseen;
}

double Acquisition::share_filled() const {
  if (mode_ != Mode::single) return 1;
  const double left_s = stage() == Stage::triggered
                            ? ends_at_s() - world_.now_s
                            : setup_.span_s - (std::min(world_.now_s, filled_at_s()) - started_s_);
  return std::clamp(1 - left_s / setup_.span_s, 0.0, 1.0);
}

}  // namespace etalon::sim
