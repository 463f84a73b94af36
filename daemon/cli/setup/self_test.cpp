#include "daemon/cli/setup/self_test.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "daemon/cli/setup/bench_checks.hpp"
#include "drivers/generator/generator_table.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/identify.hpp"

namespace etalon {
namespace {

constexpr std::size_t self_test_points = 10'000;  // Which keeps the file small enough to send.

class SelfTest {
 public:
  SelfTest(const BenchSettings& settings, const BenchLinks& links, DriverOptions options)
      : settings_(settings), links_(links), options_(std::move(options)), ramp_(wanted_ramp(settings)) {
    options_.on_failed_setting = [this](const InstrumentError& error) { fail(error); };
  }

  Findings run() {
    const bool laser_off = test_laser();
    meet_generator();
    meet(InstrumentRole::scope, settings_.scope.resource, *links_.scope, [&](const Identity& identity) {
      scope_ = make_scope(*links_.scope, identity, options_, settings_.scope.driver);
    });
    // A generator may glitch as it is set, and it drives the diode's current.
    const bool may_sweep = laser_off && generator_;
    const bool sweeping =
        step_if(may_sweep, "ramp_on", "needs the generator, and the laser confirmed off", [&] {
          generator_->start(ramp_);
          return settings_.generator.resource == generator_by_hand ? "set by hand" : "set and read back";
        });
    test_scope(sweeping);
    step_if(may_sweep, "ramp_off", "likewise", [&] {
      generator_->stop();
      return settings_.generator.resource == generator_by_hand ? "left as it is" : "confirmed";
    });
    findings_.warnings = options_.notes->warnings();
    return std::move(findings_);
  }

 private:
  using Step = std::function<std::string()>;

  void fail(const std::exception& error) {
    const Failure failure = failure_of(error);
    if (std::ranges::count(findings_.checks, failure.message, &Check::message) == 0) {
      findings_.fail(step_, failure);
    }
    step_failed_ = true;
  }

  /// `work` says how it went, unless it has reported that itself. Returns whether it came to its end.
  bool step(const char* name, const Step& work) {
    step_ = name;
    step_failed_ = false;
    try {
      const std::string outcome = work();
      if (!step_failed_ && !outcome.empty()) findings_.pass(name, outcome);
      return true;
    } catch (const std::exception& error) {
      findings_.fail(name, failure_of(error));
      return false;
    }
  }

  bool step_if(bool possible, const char* name, const char* otherwise, const Step& work) {
    if (!possible) findings_.skip(name, otherwise);
    return possible && step(name, work);
  }

  bool meet(InstrumentRole role, const std::string& resource, Transport& link,
            const std::function<void(const Identity&)>& choose_driver) {
    FoundInstrument& found =
        findings_.instruments.emplace_back(FoundInstrument{.resource = resource, .role = role});
    try {
      const Identity identity = identify(link, role_name(role), options_);
      found.identity = identity.text();
      choose_driver(identity);
    } catch (const std::exception& error) {
      found.problem = failure_of(error);
    }
    return !found.problem;
  }

  void meet_generator() {
    const GeneratorSettings& wanted = settings_.generator;
    if (wanted.resource == generator_by_hand) {
      generator_ = make_manual_generator();
      return;
    }
    Transport& link = links_.generator ? *links_.generator : *links_.scope;
    meet(InstrumentRole::generator, wanted.resource, link, [&](const Identity& identity) {
      generator_ = make_generator(link, identity, options_, wanted.driver);
    });
  }

  /// Returns whether the laser is known to be off.
  bool test_laser() {
    const LaserSettings& wanted = settings_.laser;
    Laser laser(*links_.laser, options_, wanted.driver);
    if (!meet(InstrumentRole::laser, wanted.resource, *links_.laser,
              [&](const Identity&) { laser.identify(); })) {
      return false;
    }
    step("queries", [&] { return ask_required_queries(laser); });
    step("protection", [&] {
      const LaserProtection protection = laser.protection();
      report_protection(protection, findings_, laser.reports_overheating());
      return "";
    });
    bool off = false;
    step("emission", [&] {
      off = !laser.is_on();
      report_emission(!off, findings_);
      return "";
    });
    constexpr const char* otherwise = "needs the laser confirmed off";
    step_if(off, "temperature", otherwise, [&] {
      const double setpoint_c = laser.hold_temperature(wanted.temperature_c);
      return fmt::format("the TEC is on, set to {} C and at {} C", setpoint_c, laser.temperature_c());
    });
    step_if(off, "currents", otherwise, [&] {
      const LaserCurrents set = laser.set_currents({wanted.max_current_a, wanted.current_a});
      return fmt::format("set to {} A within {} A, and {} A flows", set.setpoint_a, set.limit_a,
                         laser.current_a());
    });
    step_if(off, "modulation", otherwise, [&] {
      laser.set_modulation(true);
      laser.set_modulation(false);
      return "switched on and off";
    });
    return step_if(off, "switch_off", otherwise, [&] {
      laser.switch_off();
      return "confirmed; switching on is the one command that is not tried";
    });
  }

  std::string ask_required_queries(const Laser& laser) {
    ScpiLink link(*links_.laser, "laser", options_);
    const std::vector<std::string> queries = laser.required_queries();
    for (const std::string& query : queries) {
      try {
        std::ignore = link.ask(query);
      } catch (const InstrumentError& error) {
        fail(error);
        link.greet();  // Throws if it is the link that has failed.
      }
    }
    return fmt::format("the laser answers all {} that a scan requires", queries.size());
  }

  void test_scope(bool sweeping) {
    AcquisitionSettings wiring = acquisition_settings(settings_);
    const double period_s = 1 / ramp_.frequency_hz;
    const auto set_up = [&] { scope_->set_up({wiring.channels(), period_s, wiring.points}); };
    const auto shoot_and_read = [&] {
      scope_->shoot(2 * period_s, {});
      std::size_t points = 0;
      for (const int channel : wiring.channels()) points = scope_->read(channel, {}).codes.size();
      return fmt::format("{} points on each channel", points);
    };
    const bool is_set = step_if(scope_ != nullptr, "set_up", "needs the scope", [&] {
      set_up();
      return "set and read back";
    });
    wiring.points = std::min(wiring.points, self_test_points);
    const bool shoots = step_if(is_set, "shot", "needs the set-up", [&] {
      set_up();
      for (const int channel : wiring.channels()) scope_->set_window(channel, window_for(ramp_));
      return "forced, with " + shoot_and_read();
    });
    std::optional<Acquisition> acquisition;
    const bool is_wired = step_if(shoots && sweeping, "cabling", "needs a shot and the ramp", [&] {
      report_ramp(acquisition.emplace(*scope_, wiring, ramp_).prepare(), findings_);
      return "";
    });
    step_if(is_wired, "trigger", "needs the cabling", [&] {
      acquisition->get_ready();
      return "as the bench file has it, with " + shoot_and_read();
    });
  }

  const BenchSettings& settings_;
  const BenchLinks& links_;
  DriverOptions options_;
  Ramp ramp_;
  std::unique_ptr<Generator> generator_;
  std::unique_ptr<Scope> scope_;
  Findings findings_;
  std::string step_;
  bool step_failed_ = false;
};

}  // namespace

Findings run_self_test(const BenchSettings& settings, const BenchLinks& links, const DriverOptions& options) {
  return SelfTest(settings, links, options).run();
}

}  // namespace etalon
