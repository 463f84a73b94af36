#include "daemon/server/jobs/phase_work.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "daemon/bench/phase_sequences.hpp"
#include "daemon/report/trim_figure.hpp"
#include "daemon/server/jobs/actuator_note.hpp"
#include "daemon/server/jobs/phase_history.hpp"

namespace etalon {
namespace {

/// Each update is on the disk before any client hears of it.
class PhaseWork : public Work {
 protected:
  [[nodiscard]] OnUpdate open_history(const JobContext& context, const Design& design) {
    const std::filesystem::path path = context.folder.history_path(context.job.id);
    use_disk(context, "the laser was not switched on", [&] { history_.emplace(path, context.job, design); });
    context.job.history = path;
    return [this, &context](const trim::PhaseUpdate& update) {
      use_disk(context, "the history cannot be added to", [&] { history_->add(update); });
      context.tell(update);
    };
  }

  [[nodiscard]] const PhaseHistory& history() const { return *history_; }

 private:
  std::optional<PhaseHistory> history_;
};

class TrackWork final : public PhaseWork {
 public:
  explicit TrackWork(TrackRequest request) : request_(std::move(request)) {}

  [[nodiscard]] std::string_view kind() const override { return "track"; }

  void use_bench(const JobContext& context) override {
    check_track(request_, context.bench.settings());
    const OnUpdate record = open_history(context, request_.design);
    // The bench's own pulse follows the scope, which takes the next slope during a fit.
    const Seconds longest_between_updates = longest_analysis / std::min(context.bench.settings().speed, 1.0);
    context.pulse.expect_within(longest_between_updates);
    const OnUpdate on_update = [&](const trim::PhaseUpdate& update) {
      record(update);
      context.pulse.expect_within(longest_between_updates);
    };
    RunEnd end = run_track(context.bench.lend(context.halt, context.progress), request_, on_update);
    context.job.error = std::move(end.failure);
    context.job.warnings = std::move(end.warnings);
    context.bench.add_driver_warnings(context.job.warnings);
  }

  void conclude(const JobContext& /*context*/) override {}

 private:
  TrackRequest request_;
};

class TrimWork final : public PhaseWork {
 public:
  explicit TrimWork(TrimRequest request) : request_(std::move(request)) {}

  [[nodiscard]] std::string_view kind() const override { return "trim"; }

  void use_bench(const JobContext& context) override {
    Bench& bench = context.bench;
    check_trim(request_, bench.settings());
    const OnUpdate on_update = open_history(context, request_.design);
    has_actuators_ = true;
    use_disk(context, "nothing was switched on",
             [&] { note_actuators(context.folder.path(), bench.settings().actuators); });
    outcome_ = run_trim(bench.lend(context.halt, context.progress), bench.actuators(), request_, on_update);
    context.job.error = std::move(outcome_.end.failure);
    context.job.warnings = std::move(outcome_.end.warnings);
    bench.add_driver_warnings(context.job.warnings);
  }

  void conclude(const JobContext& context) override {
    Job& job = context.job;
    const bool leaves_on = !job.error && outcome_.result && outcome_.result->actuators_on;
    if (!leaves_on) abandon(context.bench, context.folder, job);
    if (job.error) return;
    const trim::TrimResult& result = outcome_.result.value();
    job.trim = std::make_shared<const trim::TrimResult>(result);
    for (std::size_t j = 0; j < result.actuators.size(); ++j) {
      if (result.actuators[j].cavity) continue;
      const ActuatorSettings& actuator = context.bench.settings().actuators[j];
      job.warnings.push_back(fmt::format(
          "actuator {} (channel {} of {}) does nothing to the phases, or too little to use; check its "
          "wiring and its amplifier",
          j + 1, actuator.channel, actuator.resource));
    }
    draw_plot(context, request_.plot_format,
              [&] { return trim_figure(result, outcome_.spectra, history().sample(), "Trim " + job.id); });
    if (leaves_on) remove_actuator_note(context.folder.path());
  }

  void abandon(Bench& bench, const DataFolder& folder, Job& job) override {
    if (!has_actuators_) return;
    const std::optional<Failure> left_on = bench.actuators().switch_off();
    if (!left_on) {
      remove_actuator_note(folder.path());
      if (job.error) job.error->message += ". The actuators are switched off";
    } else if (job.error && job.error->name == "laser_unknown") {
      job.error->message += ". Also, " + left_on->message;
    } else {
      job.error = {left_on->name,
                   left_on->message + (job.error ? ". Before that: " + job.error->message : "")};
    }
  }

 private:
  TrimRequest request_;
  TrimOutcome outcome_;
  std::atomic<bool> has_actuators_ = false;
};

}  // namespace

std::unique_ptr<Work> make_track_work(TrackRequest request) {
  return std::make_unique<TrackWork>(std::move(request));
}

std::unique_ptr<Work> make_trim_work(TrimRequest request) {
  return std::make_unique<TrimWork>(std::move(request));
}

}  // namespace etalon
