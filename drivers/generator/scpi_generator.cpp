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

class ScpiGenerator final : public Generator {
 public:
  ScpiGenerator(Transport& transport, const DriverOptions& options, GeneratorCommands commands)
      : link_(transport, "generator", options, commands.dialect), commands_(std::move(commands)) {}

  Ramp start(const Ramp& ramp) override {
    check_ramp(ramp);
    stop();
    for (const std::string_view mode : commands_.modes) end_mode(mode);
    const std::vector<LoadWord>& load = ramp.terminated ? commands_.fifty_ohm : commands_.high_impedance;
    choose_load(load);
    send(commands_.shape, "RAMP");
    send(commands_.symmetry, "50");
    send(commands_.frequency, format_scpi_number(ramp.frequency_hz));
    if (!commands_.unit.empty()) send(commands_.unit, "VPP");
    send(commands_.amplitude, format_scpi_number(ramp.amplitude_vpp));
    send(commands_.offset, format_scpi_number(ramp.offset_v));
    if (!commands_.polarity.empty()) link_.set_if_known(commands_.polarity, "NORM");
    if (!commands_.sync.empty()) link_.set_if_known(commands_.sync, commands_.on);

    const Ramp found = read_back(ramp, load);
    link_.set(commands_.output, commands_.on);
    return found;
  }

  void stop() override {
    link_.forget_errors();
    link_.set(commands_.output, commands_.off);
  }

 private:
  /// What the last user left may conflict with a new setting. The generator then adjusts the other one and
  /// says so, which is harmless while the output is off and everything is still to be read back.
  void send(std::string_view header, std::string_view value) {
    link_.command(fmt::format("{} {}", header, value), ScpiLink::settings_conflict);
  }

  void end_mode(std::string_view mode) {
    const std::vector<QueuedError> errors = link_.attempt(fmt::format("{} {}", mode, commands_.off));
    if (errors.empty() || errors.front().code != ScpiLink::undefined_header) {
      link_.expect(mode, commands_.off);
    }
  }

  void choose_load(const std::vector<LoadWord>& words) {
    for (const LoadWord& word : words) {
      link_.attempt(fmt::format("{} {}", commands_.load, word.sent));
      if (&word == &words.back() || is_load(ask_load(), words)) return;
    }
  }

  std::string ask_load() { return link_.ask(fmt::format("{}?", commands_.load)); }

  /// Only now, because a later setting can alter an earlier one.
  Ramp read_back(const Ramp& ramp, const std::vector<LoadWord>& load) {
    if (const std::string found = ask_load(); !is_load(found, load)) {
      link_.reject_setting(commands_.load, load.front().sent, found);
    }
    link_.expect(commands_.shape, "RAMP");
    link_.expect(commands_.symmetry, 50, RampTolerance::symmetry_percent);
    if (!commands_.unit.empty()) link_.expect(commands_.unit, "VPP");
    return {.frequency_hz = link_.expect(commands_.frequency, ramp.frequency_hz,
                                         RampTolerance::frequency_share * ramp.frequency_hz),
            .amplitude_vpp = link_.expect(commands_.amplitude, ramp.amplitude_vpp, RampTolerance::voltage_v),
            .offset_v = link_.expect(commands_.offset, ramp.offset_v, RampTolerance::voltage_v),
            .terminated = ramp.terminated};
  }

  ScpiLink link_;
  GeneratorCommands commands_;
};

}  // namespace

std::unique_ptr<Generator> make_scpi_generator(Transport& transport, const DriverOptions& options,
                                               GeneratorCommands commands) {
  return std::make_unique<ScpiGenerator>(transport, options, std::move(commands));
}

}  // namespace etalon
