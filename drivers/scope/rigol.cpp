#include <fmt/core.h>

#include <algorithm>

#include "drivers/scope/codes.hpp"
#include "drivers/scope/families.hpp"
#include "drivers/scope/preamble.hpp"
#include "drivers/scope/scpi_scope.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

bool is_dho(const Identity& identity) { return identity.matches("*", "DHO*"); }

/// The 8-bit DS1000Z and the 12-bit DHO800/900.
class RigolScope final : public ScpiScope {
 public:
  RigolScope(Transport& transport, const Identity& identity, const DriverOptions& options)
      : ScpiScope(transport, identity, options,
                  {.dialect = {.waits_for_completion = true}, .divisions = is_dho(identity) ? 10 : 12}),
        dho_(is_dho(identity)),
        format_(dho_ ? CodeFormat::unsigned_word_lsb_first : CodeFormat::unsigned_byte) {}

 private:
  static constexpr std::size_t chunk_bytes = 250'000;
  static constexpr Seconds readiness_limit{3};

  double configure(const ShotSetup& setup) override {
    link().forget_errors();
    for (const int channel : setup.channels) {
      link().set(fmt::format(":CHAN{}:DISP", channel), "ON");
      link().set(fmt::format(":CHAN{}:PROB", channel), 1, 1e-6);
      link().set(fmt::format(":CHAN{}:COUP", channel), "DC");
      link().set_if_known(fmt::format(":CHAN{}:INV", channel), "OFF");
      link().set(fmt::format(":CHAN{}:BWL", channel), "20M");
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) link().set(fmt::format(":CHAN{}:DISP", channel), "OFF");
    }
    link().set(":TIM:MODE", "MAIN");
    if (dho_) link().set(":TIM:ROLL", "0");
    link().set(":ACQ:TYPE", "NORM");
    link().set(":TRIG:MODE", "EDGE");
    // A trigger source takes its share of the memory even when it is hidden.
    link().set(":TRIG:EDGE:SOUR", fmt::format("CHAN{}", setup.channels.front()));

    run_freely();  // The depth is taken only while running.
    set_depth(":ACQ:MDEP", depths(setup.channels.size()), setup.points);
    const double span_s = dho_ && link().set_if_known(":TIM:VERN", "ON")
                              ? set_time_base(":TIM:MAIN:SCAL", setup.span_s, {1, 2, 2.5, 4, 5})
                              : set_time_base(":TIM:MAIN:SCAL", setup.span_s, {1, 2, 5});
    link().set(":TIM:MAIN:OFFS", 0, span_s / 1000);
    return span_s;
  }

  void run_freely() {
    link().command(":STOP");  // A shot that was abandoned may still be armed, and holds on to its sweep mode.
    link().set_if_known(":TRIG:SWE", "AUTO");
    link().command(":RUN");
    const auto running = [this] { return poll_state() != ShotState::stopped; };
    if (!wait_until(link().clock(), readiness_limit, poll_interval, {}, running)) {
      link().reject_setting(":TRIG:STAT", "RUN", "STOP");
    }
  }

  [[nodiscard]] std::vector<Depth> depths(std::size_t channels) const {
    if (dho_) {
      return {{"10k", 10'000},     {"100k", 100'000},   {"1M", 1'000'000},  {"5M", 5'000'000},
              {"10M", 10'000'000}, {"25M", 25'000'000}, {"50M", 50'000'000}};
    }
    std::vector<Depth> shared;
    for (const std::size_t total : {12'000U, 120'000U, 1'200'000U, 12'000'000U, 24'000'000U}) {
      const std::size_t points = total / (channels <= 2 ? channels : 4);
      shared.push_back({std::to_string(points), points});
    }
    return shared;
  }

  double offer_scale(int channel, double volts_per_division) override {
    return link().offer(fmt::format(":CHAN{}:SCAL", channel), volts_per_division);
  }

  double offer_centre(int channel, double centre_v) override {
    return -link().offer(fmt::format(":CHAN{}:OFFS", channel), -centre_v);
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    const bool external = trigger.source == TriggerSource::external;
    if (external && channel_count() != 2) refuse_trigger("an external input");
    link().set(":TRIG:EDGE:SOUR", external ? "EXT" : fmt::format("CHAN{}", trigger.channel));
    link().set_if_known(":TRIG:COUP", "DC");
    link().set(":TRIG:EDGE:SLOP", "POS");
    link().set(":TRIG:EDGE:LEV", trigger.level_v, tolerance_v);
  }

  void arm() override { link().write(":SING"); }

  // Once it is seen running, only the end of the shot stops it.
  bool arm_for_certain() override {
    run_freely();
    arm();
    return true;
  }

  // TD comes before the record is complete.
  ShotState poll_state() override {
    const std::string state = link().ask(":TRIG:STAT?");
    if (state == "STOP") return ShotState::stopped;
    if (state == "WAIT") return ShotState::armed;
    if (state == "RUN" || state == "TD" || state == "AUTO") return ShotState::running;
    link().reject_reply(":TRIG:STAT?", state, "a trigger state");
  }

  void force_trigger() override { link().write(":TFOR"); }

  Record fetch(int channel, const std::stop_token& stop) override {
    link().set(":WAV:SOUR", fmt::format("CHAN{}", channel));
    link().set(":WAV:FORM", dho_ ? "WORD" : "BYTE");
    const std::size_t depth = ask_count(":ACQ:MDEP?");
    Record record = describe(depth, stop);
    record.codes.reserve(depth);
    while (record.codes.size() < depth) {
      // Only between chunks: an aborted transfer can hang a Rigol until it is restarted.
      if (stop.stop_requested()) throw Cancelled();
      const std::size_t count = std::min(depth - record.codes.size(), chunk_bytes / bytes_per_code(format_));
      with_retry([&] { append_chunk(record, count, stop); });
    }
    link().forget_errors();  // A chunk that was asked for twice may have left one.
    return record;
  }

  /// The scaling, once the preamble shows that the whole record is there.
  Record describe(std::size_t depth, const std::stop_token& stop) {
    std::string reply;
    std::optional<Preamble> preamble;
    const auto points = static_cast<double>(depth);
    const bool ready = wait_until(link().clock(), readiness_limit, poll_interval, stop, [&] {
      if (dho_) link().set(":WAV:MODE", "NORM");  // Ends the last read's chunking, and mends a zero interval.
      link().set(":WAV:MODE", "RAW");
      reply = link().ask_twice(":WAV:PRE?");
      preamble = parse_preamble(reply);
      if (!preamble || preamble->format != (dho_ ? 1 : 0)) return false;
      // Some firmware gives the screen's 1200 points here, or the size of the last chunk.
      return preamble->points == points ||
             (dho_ ? preamble->points <= chunk_bytes : preamble->points == 1200);
    });
    if (!ready) link().reject_reply(":WAV:PRE?", reply, fmt::format("the preamble of {} points", depth));

    Record record =
        scaled_record(format_, preamble->y_increment, preamble->y_origin + preamble->y_reference, 0);
    record.start_s = preamble->x_origin;
    record.interval_s =
        preamble->points == points ? preamble->x_increment : 1 / link().ask_number_twice(":ACQ:SRAT?");
    return record;
  }

  /// A lost start or stop would change the block's size, so that is their read-back.
  void append_chunk(Record& record, std::size_t count, const std::stop_token& stop) {
    link().write(fmt::format(":WAV:STAR {}", record.codes.size() + 1));
    link().write(fmt::format(":WAV:STOP {}", record.codes.size() + count));
    const std::size_t size = count * bytes_per_code(format_);
    std::string reply;
    const bool filled = wait_until(link().clock(), readiness_limit, poll_interval, stop, [&] {
      reply = link().ask_block(":WAV:DATA?", size);
      return !parse_scpi_block(reply)->empty();  // An empty block means "not yet".
    });
    const std::string_view bytes = *parse_scpi_block(reply);
    if (!filled || bytes.size() != size) {
      link().reject_reply(":WAV:DATA?", reply, fmt::format("{} bytes", size));
    }
    append_codes(record, format_, bytes);
  }

  bool dho_;
  CodeFormat format_;
};

}  // namespace

std::unique_ptr<Scope> make_rigol_scope(Transport& transport, const Identity& identity,
                                        const DriverOptions& options) {
  return std::make_unique<RigolScope>(transport, identity, options);
}

}  // namespace etalon
