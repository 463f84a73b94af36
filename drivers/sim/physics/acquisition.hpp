#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "drivers/sim/physics/shot.hpp"

namespace etalon::sim {

/// In the order that a single shot passes through them.
enum class Stage { filling, armed, triggered, stopped };

/// A scope's trigger and memory. It starts out running. In real time the ramp's phase follows the bench's
/// clock. Where that is sped up, the host's timing must not show in a record, so the seed stands in for it.
class Acquisition {
 public:
  explicit Acquisition(World& world) : world_(world) {}

  /// Catches up with the world's time and state. To be called before and after anything changes.
  void observe(const Setup& setup);

  void run();
  void single();
  void stop();
  void force_trigger();
  /// Starts a single shot over, unless it has triggered.
  void rearm();
  /// Makes a single shot wait for ever.
  void stall();

  [[nodiscard]] bool running() const { return mode_ != Mode::stopped; }
  [[nodiscard]] bool in_single_shot() const { return mode_ == Mode::single; }
  /// While running freely: `triggered` if there is something to trigger on, and otherwise `armed`.
  [[nodiscard]] Stage stage() const;
  /// The same for a client that polls. Where bench time runs fast, each stage waits to be seen once.
  [[nodiscard]] Stage poll();
  /// Likewise, a shot is seen running once.
  [[nodiscard]] bool poll_running();
  /// For a client that has learnt by other means that the shot is over.
  void skip_unseen_stages() { next_to_show_ = Stage::stopped; }
  /// How much of a single shot's memory is written, from 0 to 1.
  [[nodiscard]] double share_filled() const;
  [[nodiscard]] std::uint64_t singles_finished() const { return singles_finished_; }

  /// The latest whole record, however old.
  [[nodiscard]] const std::shared_ptr<const Shot>& shot();

 private:
  enum class Mode { running, single, stopped };

  [[nodiscard]] Seeded seed() const;
  [[nodiscard]] double filled_at_s() const;
  [[nodiscard]] double ends_at_s() const;
  [[nodiscard]] std::optional<double> trigger_phase() const;
  [[nodiscard]] double ramp_phase_at(double bench_s) const;
  [[nodiscard]] Moment moment(double bench_s, std::optional<double> ramp_phase) const;
  void move_drift_to(double from_trigger_s);
  void await_trigger();
  void take_free_shot();

  World& world_;
  Setup setup_;
  Mode mode_ = Mode::running;
  double started_s_ = -never_s;
  std::optional<Moment> trigger_;
  bool stalled_ = false;
  bool forced_ = false;
  std::vector<Shot::Stretch> stretches_;
  std::shared_ptr<const Shot> shot_;
  Stage next_to_show_ = Stage::stopped;
  std::uint64_t singles_started_ = 0;
  std::uint64_t singles_finished_ = 0;
  std::uint64_t free_shots_ = 0;  ///< Since the last single one, so that they do not shift its noise.
  double drift_s_ = 0;
};

}  // namespace etalon::sim
