#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <map>

#include "drivers/generator/families.hpp"
#include "drivers/generator/scpi_generator.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

/// A reply such as "C1:BSWV WVTP,RAMP,FRQ,0.5HZ". Firmwares differ in its pairs, so they are found by name.
class KeyedReply {
 public:
  /// An odd field at the start, as in "C1:OUTP OFF,LOAD,HZ", goes by the name STATE.
  KeyedReply(ScpiLink& link, std::string_view header)
      : link_(&link), header_(header), reply_(link.ask(header_ + "?")) {
    if (!reply_.starts_with(header_ + " ")) link.reject_reply(header_ + "?", reply_, "its own header");
    std::vector<std::string_view> fields = split_fields(std::string_view(reply_).substr(header_.size()), ",");
    if (parse_scpi_flag(fields.front()).has_value()) fields.insert(fields.begin(), "STATE");
    for (std::size_t i = 0; i + 1 < fields.size(); i += 2) values_.emplace(fields[i], fields[i + 1]);
  }

  void expect(std::string_view key, std::string_view word) const {
    if (value(key) != word) link_->reject_setting(fmt::format("{} {}", header_, key), word, value(key));
  }

  /// The unit is required: it shows that the number was not cut.
  [[nodiscard]] double number(std::string_view key, std::string_view unit, double wanted,
                              double tolerance) const {
    const auto found = parse_scpi_quantity(value(key), unit);
    if (!found || std::abs(*found - wanted) > tolerance) {
      link_->reject_setting(fmt::format("{} {}", header_, key), format_scpi_number(wanted), value(key));
    }
    return *found;
  }

 private:
  [[nodiscard]] const std::string& value(std::string_view key) const {
    const auto found = values_.find(key);
    if (found == values_.end()) {
      link_->reject_reply(header_ + "?", reply_, fmt::format("a list with {}", key));
    }
    return found->second;
  }

  ScpiLink* link_;
  std::string header_;
  std::string reply_;
  std::map<std::string, std::string, std::less<>> values_;
};

/// The SDG1000X has no error queue to rely on: the read-back is the only check.
class SiglentGenerator final : public Generator {
 public:
  SiglentGenerator(Transport& transport, const DriverOptions& options)
      : link_(transport, "generator", options, {.errors = ErrorReport::none, .pause = Seconds(0.02)}) {}

  Ramp start(const Ramp& ramp) override {
    check_ramp(ramp);
    stop();
    for (const std::string_view mode : {"C1:MDWV", "C1:SWWV", "C1:BTWV"}) {
      link_.write(fmt::format("{} STATE,OFF", mode));
      KeyedReply(link_, mode).expect("STATE", "OFF");
    }
    const std::string_view load = ramp.terminated ? "50" : "HZ";
    link_.write(fmt::format("C1:OUTP LOAD,{}", load));
    link_.write("C1:BSWV WVTP,RAMP");
    link_.write("C1:BSWV SYM,50");
    link_.write("C1:BSWV FRQ," + format_scpi_number(ramp.frequency_hz));
    // With nothing but a silent limit to stop them, an old offset and a new amplitude must not meet.
    link_.write("C1:BSWV OFST,0");
    link_.write("C1:BSWV AMP," + format_scpi_number(ramp.amplitude_vpp));
    link_.write("C1:BSWV OFST," + format_scpi_number(ramp.offset_v));
    link_.write("C1:SYNC ON");

    KeyedReply(link_, "C1:OUTP").expect("LOAD", load);
    const Ramp found = read_back(ramp);
    switch_output("ON");
    return found;
  }

  void stop() override { switch_output("OFF"); }

 private:
  void switch_output(std::string_view state) {
    link_.write(fmt::format("C1:OUTP {}", state));
    KeyedReply(link_, "C1:OUTP").expect("STATE", state);
  }

  Ramp read_back(const Ramp& ramp) {
    const KeyedReply wave(link_, "C1:BSWV");
    wave.expect("WVTP", "RAMP");
    wave.expect("SYM", "50");
    return {.frequency_hz = wave.number("FRQ", "HZ", ramp.frequency_hz,
                                        RampTolerance::frequency_share * ramp.frequency_hz),
            .amplitude_vpp = wave.number("AMP", "V", ramp.amplitude_vpp, RampTolerance::voltage_v),
            .offset_v = wave.number("OFST", "V", ramp.offset_v, RampTolerance::voltage_v),
            .terminated = ramp.terminated};
  }

  ScpiLink link_;
};

}  // namespace

std::unique_ptr<Generator> make_siglent_generator(Transport& transport, const DriverOptions& options) {
  return std::make_unique<SiglentGenerator>(transport, options);
}

}  // namespace etalon
