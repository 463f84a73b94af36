#include "drivers/generator/scpi_generator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

bool is_load(std::string_view reply, const std::vector<LoadWord>& words) {
  return std::ranges::any_of(words, [&](const LoadWord& word) {
    const auto ohms = parse_scpi_number(word.read_back);
    return ohms ? parse_scpi_number(reply) == ohms : ascii_upper(reply).starts_with(word.read_back);
  });
}

/// Every setting of a generator is read back.
Dialect generator_dialect(Dialect dialect) {
  dialect.may_lack_error_report = true;
  return dialect;
}

class ScpiGenerator final : public Generator {
 public:
  ScpiGenerator(Transport& transport, const DriverOptions& options, GeneratorCommands commands)
      : link_(transport, "generator", options, generator_dialect(commands.dialect)),
        commands_(std::move(commands)) {}

  Ramp start(const Ramp& ramp) override {
    check_ramp(ramp);
    stop();
    HeldSettings held(link_);
    for (const std::string_view mode : commands_.modes) end_mode(mode, held);
    choose_load(ramp.terminated ? commands_.fifty_ohm : commands_.high_impedance, held);
    // What the last user left may conflict with a new setting. The generator then adjusts the other one and
    // says so, which is harmless while the output is off and everything is still to be read back.
    const auto send = [&](Setting setting) {
      link_.attempt(setting.command());
      held.hold(std::move(setting));
    };
    const auto number = [](std::string_view header, double value, double tolerance) {
      return number_setting(std::string(header), value, tolerance);
    };
    send(word_setting(std::string(commands_.shape), "RAMP"));
    send(number(commands_.symmetry, 50, RampTolerance::symmetry_percent));
    send(number(commands_.frequency, ramp.frequency_hz, RampTolerance::frequency_share * ramp.frequency_hz));
    if (!commands_.unit.empty()) send(word_setting(std::string(commands_.unit), "VPP"));
    send(number(commands_.amplitude, ramp.amplitude_vpp, RampTolerance::voltage_v));
    send(number(commands_.offset, ramp.offset_v, RampTolerance::voltage_v));
    if (!commands_.polarity.empty()) held.ensure(std::string(commands_.polarity), "NORM", Need::if_known);
    if (!commands_.sync.empty())
      held.ensure(std::string(commands_.sync), std::string(commands_.on), Need::comfort);
    settle_ramp(held, link_);

    switch_output(commands_.on);
    const auto found = [&held](std::string_view header) { return *parse_scpi_setting(held.reply(header)); };
    return {found(commands_.frequency), found(commands_.amplitude), found(commands_.offset), ramp.terminated};
  }

  void stop() override { switch_output(commands_.off); }

 private:
  void switch_output(std::string_view state) {
    link_.forget_errors();
    HeldSettings(link_).apply(word_setting(std::string(commands_.output), std::string(state)));
  }

  void end_mode(std::string_view mode, HeldSettings& held) {
    Setting off = word_setting(std::string(mode), std::string(commands_.off), Need::if_known);
    const std::vector<QueuedError> errors = link_.attempt(off.command());
    if (errors.empty() || errors.front().code != ScpiLink::undefined_header) held.hold(std::move(off));
  }

  void choose_load(const std::vector<LoadWord>& words, HeldSettings& held) {
    Setting load{.header = std::string(commands_.load),
                 .holds = [words](std::string_view reply) { return is_load(reply, words); }};
    for (const LoadWord& word : words) {
      load.value = word.sent;
      link_.attempt(load.command());
      if (words.size() == 1 || load.holds(link_.ask(load.query()))) break;
      load.value = words.front().sent;  // The likeliest, should none be taken at once.
    }
    held.hold(std::move(load));
  }

  ScpiLink link_;
  GeneratorCommands commands_;
};

}  // namespace

void settle_ramp(HeldSettings& held, const ScpiLink& link) {
  if (HeldSettings::settle({&held})) return;
  link.fail(InstrumentFault::rejected, "was left off, since not all of its ramp could be read back");
}

std::unique_ptr<Generator> make_scpi_generator(Transport& transport, const DriverOptions& options,
                                               GeneratorCommands commands) {
  return std::make_unique<ScpiGenerator>(transport, options, std::move(commands));
}

}  // namespace etalon
