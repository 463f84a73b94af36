#include <fmt/core.h>

#include <cmath>
#include <optional>
#include <utility>

#include "drivers/generator/families.hpp"
#include "drivers/generator/scpi_generator.hpp"
#include "drivers/scpi/held_settings.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

/// One value of a reply such as "WVTP,RAMP,FRQ,0.5HZ". Firmwares differ in its pairs, so it is found by name.
/// An odd field at the start, as in "OFF,LOAD,HZ", goes by the name STATE. Empty if there is none.
std::string_view keyed_value(std::string_view reply, std::string_view key) {
  std::vector<std::string_view> fields = split_fields(reply, ",");
  if (parse_scpi_flag(fields.front()).has_value()) fields.insert(fields.begin(), "STATE");
  for (std::size_t i = 0; i + 1 < fields.size(); i += 2) {
    if (fields[i] == key) return fields[i + 1];
  }
  return {};
}

Setting keyed_word(std::string header, const std::string& key, const std::string& word) {
  const auto holds = [=](std::string_view reply) { return keyed_value(reply, key) == word; };
  return {.header = std::move(header), .value = key + ',' + word, .holds = holds, .part = key};
}

/// The unit is required: it shows that the number was not cut.
Setting wave_number(const std::string& key, double value, std::string_view unit, double tolerance) {
  const auto holds = [=](std::string_view reply) {
    const auto found = parse_scpi_quantity(keyed_value(reply, key), unit);
    return found && std::abs(*found - value) <= tolerance;
  };
  return {.header = "C1:BSWV", .value = key + ',' + format_scpi_number(value), .holds = holds, .part = key};
}

/// The SDG1000X and SDG2000X have no error queue to rely on: the read-back is the only check.
class SiglentGenerator final : public Generator {
 public:
  SiglentGenerator(Transport& transport, const DriverOptions& options)
      : link_(transport, "generator", options,
              {.errors = ErrorReport::none, .may_attach_units = true, .pause = Seconds(0.05)}) {}

  Ramp start(const Ramp& ramp) override {
    check_ramp(ramp);
    stop();
    HeldSettings held(link_);
    const auto send = [&](Setting setting) {
      link_.write(setting.command());
      held.hold(std::move(setting));
    };
    for (const char* mode : {"C1:MDWV", "C1:SWWV", "C1:BTWV"}) send(keyed_word(mode, "STATE", "OFF"));
    send(keyed_word("C1:OUTP", "LOAD", ramp.terminated ? "50" : "HZ"));
    send(keyed_word("C1:BSWV", "WVTP", "RAMP"));
    send(wave_number("SYM", 50, "", RampTolerance::symmetry_percent));
    send(wave_number("FRQ", ramp.frequency_hz, "HZ", RampTolerance::frequency_share * ramp.frequency_hz));
    // With nothing but a silent limit to stop them, an old offset and a new amplitude must not meet.
    link_.write("C1:BSWV OFST,0");
    send(wave_number("AMP", ramp.amplitude_vpp, "V", RampTolerance::voltage_v));
    send(wave_number("OFST", ramp.offset_v, "V", RampTolerance::voltage_v));
    link_.write("C1:SYNC ON");
    settle_ramp(held, link_);

    const auto found = [&](std::string_view key, std::string_view unit) {
      return *parse_scpi_quantity(keyed_value(held.reply("C1:BSWV", key), key), unit);
    };
    switch_output("ON");
    return {found("FRQ", "HZ"), found("AMP", "V"), found("OFST", "V"), ramp.terminated};
  }

  void stop() override { switch_output("OFF"); }

 private:
  void switch_output(const std::string& state) {
    Setting output = keyed_word("C1:OUTP", "STATE", state);
    output.value = state;
    HeldSettings(link_).apply(output);
  }

  ScpiLink link_;
};

}  // namespace

std::unique_ptr<Generator> make_siglent_generator(Transport& transport, const DriverOptions& options) {
  return std::make_unique<SiglentGenerator>(transport, options);
}

}  // namespace etalon
