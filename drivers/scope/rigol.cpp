#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "drivers/scope/families.hpp"
#include "drivers/scope/preamble.hpp"
#include "drivers/scope/scpi_scope.hpp"

namespace etalon {
namespace {

struct RigolSeries {
  int divisions = 10;
  /// The DHOs: 12 bits, a preamble that must be refreshed, and an *OPC? that may say 0 while they run.
  bool dho = false;
  bool rolls_by_itself = false;  ///< At slow time bases. These have a fine time base too.
  bool has_fifty_ohms = false;
  bool has_trigger_input = false;          ///< Even with four channels.
  bool streams = false;                    ///< It sends its memory in blocks of its own choosing.
  std::vector<std::size_t> shared_depths;  ///< What one channel alone gets, where channels share it.
  std::vector<std::string> depths;         ///< Otherwise.
};

class RigolScope final : public ScpiScope {
 public:
  RigolScope(Transport& transport, const Identity& identity, const DriverOptions& options, RigolSeries series)
      : ScpiScope(transport, identity, options,
                  {.dialect = {.waits_for_completion = !series.dho}, .divisions = series.divisions}),
        series_(std::move(series)),
        format_(series_.dho ? CodeFormat::unsigned_word_lsb_first : CodeFormat::unsigned_byte) {}

 private:
  static constexpr std::size_t chunk_bytes = 250'000;
  static constexpr double most_screen_points = 1400;

  double configure(const ShotSetup& setup, HeldSettings& held) override {
    for (const int channel : setup.channels) {
      const auto header = [channel](std::string_view name) {
        return fmt::format(":CHAN{}:{}", channel, name);
      };
      held.ensure(header("DISP"), "ON");
      held.ensure(number_setting(header("PROB"), 1, 1e-6));
      if (series_.has_fifty_ohms) held.ensure(header("IMP"), "OMEG", Need::if_known);
      held.ensure(header("COUP"), "DC");
      held.ensure(header("INV"), "OFF", Need::if_known);
      held.ensure(header("BWL"), "20M", Need::comfort);
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) held.ensure(fmt::format(":CHAN{}:DISP", channel), "OFF");
    }
    held.ensure(":ACQ:TYPE", "NORM");
    held.ensure(":TRIG:MODE", "EDGE");
    // A trigger source takes its share of the memory even when it is hidden.
    held.ensure(
        {":TRIG:EDGE:SOUR", fmt::format("CHAN{}", setup.channels.front()), [this](std::string_view reply) {
           return reply.starts_with("EXT") || (reply.starts_with("CH") && uses(reply.back() - '0'));
         }});

    if (series_.rolls_by_itself) held.ensure(":TIM:ROLL", "0", Need::if_known);
    held.ensure(":TIM:MODE", "MAIN");
    const double span_s = series_.rolls_by_itself && held.ensure(":TIM:VERN", "ON", Need::comfort)
                              ? set_time_base(":TIM:MAIN:SCAL", setup.span_s, {1, 1.25, 2, 2.5, 4, 5})
                              : set_time_base(":TIM:MAIN:SCAL", setup.span_s, {1, 2, 5});
    held.ensure(number_setting(":TIM:MAIN:OFFS", 0, span_s / 1000));
    // The depth is taken only while running.
    set_depth(":ACQ:MDEP", depths(setup.channels.size()), setup.points, [this] { run_freely(); });
    return span_s;
  }

  void run_freely() {
    link().send(":STOP");  // A shot that was abandoned may still be armed, and holds on to its sweep mode.
    link().send(":TRIG:SWE AUTO");
    link().send(":RUN");
    await_running();
  }

  [[nodiscard]] std::vector<std::string> depths(std::size_t channels) const {
    std::vector<std::string> words = series_.depths;
    for (const std::size_t total : series_.shared_depths) {
      words.push_back(std::to_string(total / (channels <= 2 ? channels : 4)));
    }
    return words;
  }

  [[nodiscard]] RangeCommands range_commands(int channel) const override {
    return {fmt::format(":CHAN{}:SCAL", channel), fmt::format(":CHAN{}:OFFS", channel), -1};
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    const bool external = trigger.source == TriggerSource::external;
    if (external && channel_count() != 2 && !series_.has_trigger_input) refuse_trigger("an external input");
    held.ensure(":TRIG:EDGE:SOUR", external ? "EXT" : fmt::format("CHAN{}", trigger.channel));
    held.ensure(":TRIG:COUP", "DC", Need::if_known);
    held.ensure(":TRIG:EDGE:SLOP", "POS");
    held.ensure(number_setting(":TRIG:EDGE:LEV", trigger.level_v, tolerance_v));
  }

  void arm() override { link().write(":SING"); }

  // Once it is seen running, only the end of the shot stops it.
  bool arm_for_certain() override {
    run_freely();
    arm();
    return true;
  }

  ShotStatus poll_status() override {
    return ask_status(":TRIG:STAT?", {{"STOP", ShotState::stopped},
                                      {"RUN", ShotState::running},
                                      {"AUTO", ShotState::running},
                                      {"WAIT", ShotState::armed},
                                      {"TD", ShotState::triggered},
                                      {"T'D", ShotState::triggered}});
  }

  void force_trigger() override { link().write(":TFOR"); }

  void prepare_transfer(HeldSettings& held) override {
    held.ensure(":WAV:MODE", "RAW");
    held.ensure(":WAV:FORM", series_.dho ? "WORD" : "BYTE");
    const std::optional<double> depth = parse_scpi_setting(link().ask_twice(":ACQ:MDEP?"));  // Or AUTO.
    depth_ = as_count(":ACQ:MDEP?", depth ? *depth : std::round(span_s() * sample_rate_hz()));
  }

  double sample_rate_hz() {
    const auto rate_hz = link().ask_number_if_known(":ACQ:SRAT?", "its rate is taken from its depth");
    return rate_hz.value_or(static_cast<double>(depth_) / span_s());
  }

  Record fetch(int channel, const std::stop_token& stop) override {
    select(word_setting(":WAV:SOUR", fmt::format("CHAN{}", channel)));
    const Preamble preamble = await_preamble(stop);
    const bool is_of_record = describes_record(preamble);
    const std::size_t points = is_of_record ? as_count(":WAV:PRE?", preamble.points) : depth_;
    // The unit of a DS2000's y_origin depends on its firmware.
    const double centre_v =
        series_.streams ? -link().ask_number_twice(range_commands(channel).offset + '?') : 0;
    Record record = scaled_record(format_, preamble.y_increment,
                                  preamble.y_reference + (series_.streams ? 0 : preamble.y_origin), centre_v);
    record.start_s = series_.streams ? -span_s() / 2 : preamble.x_origin;
    record.interval_s = is_of_record ? preamble.x_increment : 1 / sample_rate_hz();
    record.codes.reserve(points);
    if (series_.streams) {
      with_retry([&] { read_stream(record, points, stop); });
    } else {
      read_chunks(record, points, stop);
    }
    return record;
  }

  [[nodiscard]] bool describes_record(const Preamble& preamble) const {
    return preamble.points == static_cast<double>(depth_) ||
           (preamble.points > most_screen_points &&
            preamble.points * preamble.x_increment > 0.999 * span_s());
  }

  /// The scaling, once the preamble shows that the whole record is there.
  Preamble await_preamble(const std::stop_token& stop) {
    constexpr double raw_type = 2;
    std::string reply;
    std::optional<Preamble> preamble;
    const auto is_ready = [&] {
      // A DHO's detour ends the last read's chunking, and mends a zero interval.
      if (series_.dho) link().write(":WAV:MODE NORM");
      if (series_.dho || !reply.empty()) select(word_setting(":WAV:MODE", "RAW"));
      reply = link().ask_twice(":WAV:PRE?");
      preamble = parse_preamble(reply);
      if (!preamble || preamble->format != (series_.dho ? 1 : 0) || preamble->type != raw_type) return false;
      // Some firmware gives the screen's points here, or the size of the last chunk.
      return describes_record(*preamble) || preamble->points == 100 * series_.divisions ||
             (series_.dho && preamble->points <= chunk_bytes);
    };
    if (!link().await(is_ready, stop)) {
      link().reject_reply(":WAV:PRE?", reply, fmt::format("the preamble of {} points", depth_));
    }
    return *preamble;
  }

  void read_chunks(Record& record, std::size_t points, const std::stop_token& stop) {
    std::string last_reply;
    while (record.codes.size() < points) {
      // Only between chunks: an aborted transfer can hang a Rigol until it is restarted.
      if (stop.stop_requested()) throw Cancelled();
      const std::size_t done = record.codes.size();
      const std::size_t count = std::min(points - done, chunk_bytes / bytes_per_code(format_));
      with_retry([&] { last_reply = ask_chunk(done, count, last_reply, stop); });
      append_codes(record, format_, *parse_scpi_block(last_reply));
    }
  }

  /// After the first chunk, a start or stop that is late or lost would give a block of another size, or the
  /// last one again. So they are read back only then.
  std::string ask_chunk(std::size_t done, std::size_t count, const std::string& last_reply,
                        const std::stop_token& stop) {
    const std::size_t size = count * bytes_per_code(format_);
    const Setting first = number_setting(":WAV:STAR", static_cast<double>(done + 1), 0, Need::if_known);
    const Setting last = number_setting(":WAV:STOP", static_cast<double>(done + count), 0, Need::if_known);
    std::string reply;
    if (done > 0) {
      link().write(first.command());
      link().write(last.command());
      reply = link().ask_block(":WAV:DATA?", size);
      if (parse_scpi_block(reply)->size() == size && reply != last_reply) return reply;
    }
    select(first);
    select(last);
    const auto is_filled = [&] {
      reply = link().ask_block(":WAV:DATA?", size);
      return !parse_scpi_block(reply)->empty();  // An empty block means "not yet".
    };
    const std::size_t found = link().await(is_filled, stop) ? parse_scpi_block(reply)->size() : 0;
    const bool may_be_short = link().support(first.query()) == Support::present;
    if (found == 0 || found > size || found % bytes_per_code(format_) != 0 ||
        (found < size && !may_be_short)) {
      link().reject_reply(":WAV:DATA?", reply, fmt::format("{} bytes", size));
    }
    return reply;
  }

  void read_stream(Record& record, std::size_t points, const std::stop_token& stop) {
    record.codes.clear();
    link().send(":WAV:STAR 1");
    link().send(fmt::format(":WAV:STOP {}", points));
    link().send(fmt::format(":WAV:POIN {}", points));
    link().send(":WAV:RES");
    link().write(":WAV:BEG");
    const auto append_more = [&] {
      const std::size_t done = record.codes.size();
      const std::string status = link().ask(":WAV:STAT?");  // READ or IDLE, and how many points are ready.
      if (status == "READ,0") return false;
      append_codes(record, format_, *parse_scpi_block(link().ask_block(":WAV:DATA?", points - done)));
      return record.codes.size() > done;
    };
    bool flowing = true;
    while (flowing && record.codes.size() < points && !stop.stop_requested())
      flowing = link().await(append_more);
    link().write(":WAV:END");
    if (stop.stop_requested()) throw Cancelled();
    if (record.codes.size() == points) return;
    link().reject_reply(":WAV:DATA?", fmt::format("{} points", record.codes.size()), std::to_string(points));
  }

  RigolSeries series_;
  CodeFormat format_;
  std::size_t depth_ = 0;
};

}  // namespace

std::unique_ptr<Scope> make_rigol_ds1000z(Transport& transport, const Identity& identity,
                                          const DriverOptions& options) {
  return std::make_unique<RigolScope>(
      transport, identity, options,
      RigolSeries{.divisions = 12, .shared_depths = {12'000, 120'000, 1'200'000, 12'000'000, 24'000'000}});
}

std::unique_ptr<Scope> make_rigol_ds2000(Transport& transport, const Identity& identity,
                                         const DriverOptions& options) {
  return std::make_unique<RigolScope>(
      transport, identity, options,
      RigolSeries{.divisions = 14,
                  .has_fifty_ohms = true,
                  .streams = true,
                  .shared_depths = {14'000, 140'000, 1'400'000, 14'000'000, 56'000'000}});
}

std::unique_ptr<Scope> make_rigol_mso5000(Transport& transport, const Identity& identity,
                                          const DriverOptions& options) {
  return std::make_unique<RigolScope>(
      transport, identity, options,
      RigolSeries{.rolls_by_itself = true, .depths = {"10k", "100k", "1M", "10M", "25M"}});
}

std::unique_ptr<Scope> make_rigol_dho800(Transport& transport, const Identity& identity,
                                         const DriverOptions& options) {
  return std::make_unique<RigolScope>(
      transport, identity, options,
      RigolSeries{.dho = true, .rolls_by_itself = true, .depths = {"10k", "100k", "1M", "5M", "10M", "25M"}});
}

std::unique_ptr<Scope> make_rigol_dho1000(Transport& transport, const Identity& identity,
                                          const DriverOptions& options) {
  return std::make_unique<RigolScope>(transport, identity, options,
                                      RigolSeries{.dho = true,
                                                  .rolls_by_itself = true,
                                                  .has_fifty_ohms = true,
                                                  .has_trigger_input = true,
                                                  .depths = {"10k", "100k", "1M", "10M", "25M"}});
}

}  // namespace etalon
