#include "drivers/scope/shot_watch.hpp"

namespace etalon {
namespace {

constexpr int polls_to_start = 20;
constexpr Seconds time_to_stop{1};  // From the last sample until the scope says so; generous.
/// Of a shot. Only the pauses between polls are counted, so a whole one seems shorter.
constexpr double least_share_waited = 0.8;

}  // namespace

ShotWatch::Verdict ShotWatch::see(const ShotStatus& status) {
  if (status.word != last_.word) {
    word_changed_ = waited_ > Seconds(0);
    word_since_ = waited_;
  }
  last_ = status;
  waited_ += poll_interval;
  if (status.state == ShotState::complete) return Verdict::fresh;
  if (status.state == ShotState::stopped) return see_stopped();

  stopped_polls_ = 0;
  const bool unknown = status.state == ShotState::unknown;
  started_ = started_ || !unknown || ++unknown_polls_ > 1;  // One odd word may be a damaged "stopped".
  triggered_ = triggered_ || status.state == ShotState::triggered;
  if (unknown && triggered_ && word_changed_ && !needs_proof_ &&
      waited_ - word_since_ > span_ + time_to_stop) {
    return Verdict::ended_unknown;
  }
  // Not every model shows that it is armed.
  const bool overdue = !triggered_ && waited_ > force_after_;
  if (!forced_ || (status.state != ShotState::armed && !overdue)) return Verdict::waiting;
  force_after_ = waited_ + span_ + time_to_stop;
  if (unknown) word_since_ = waited_;
  triggered_ = triggered_ || unknown || status.state == ShotState::armed;
  return Verdict::needs_forcing;
}

// A "stopped" that comes sooner than a shot can end must come twice.
ShotWatch::Verdict ShotWatch::see_stopped() {
  ++stopped_polls_;
  const bool long_enough = span_ >= time_to_stop && waited_ >= least_share_waited * span_;
  if (started_ && !needs_proof_ && (long_enough || stopped_polls_ >= 2)) return Verdict::fresh;
  return stopped_polls_ >= polls_to_start ? Verdict::unproven : Verdict::waiting;
}

ShotWatch::Verdict ShotWatch::last_verdict() const {
  if (last_.state != ShotState::unknown || needs_proof_) return Verdict::waiting;
  return word_changed_ ? Verdict::ended_unknown : Verdict::unproven;
}

}  // namespace etalon
