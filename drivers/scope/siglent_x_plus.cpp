#include <fmt/core.h>

#include <utility>

#include "drivers/scope/families.hpp"
#include "drivers/scope/siglent_base.hpp"
#include "drivers/scope/wave_descriptor.hpp"

namespace etalon {
namespace {

/// SDS2000X Plus and SDS800X HD, which speak SCPI. Their guide names no error queue.
class SiglentPlusScope final : public SiglentScopeBase {
 public:
  SiglentPlusScope(Transport& transport, const Identity& identity, const DriverOptions& options,
                   bool twelve_bits)
      : SiglentScopeBase(transport, identity, options, ErrorReport::none, 10), twelve_bits_(twelve_bits) {}

 private:
  double configure(const ShotSetup& setup, HeldSettings& held) override {
    for (const int channel : setup.channels) {
      const auto header = [channel](std::string_view name) {
        return fmt::format(":CHAN{}:{}", channel, name);
      };
      held.ensure(header("SWIT"), "ON");
      Setting probe = number_setting(header("PROB"), 1, 1e-6);
      probe.value = "VAL,1";
      held.ensure(std::move(probe));
      held.ensure(header("IMP"), "ONEM", Need::if_known);
      held.ensure(header("COUP"), "DC");
      held.ensure(header("INV"), "OFF", Need::if_known);
      held.ensure(header("BWL"), "20M", Need::comfort);
    }
    for (int channel = 1; channel <= channel_count(); ++channel) {
      if (!uses(channel)) held.ensure(fmt::format(":CHAN{}:SWIT", channel), "OFF");
    }
    const auto while_running = [this](Setting setting) {
      setting.prepare = [this] { run_freely(); };
      return setting;
    };
    held.ensure(while_running(word_setting(":ACQ:TYPE", "NORM")));
    held.ensure(":ACQ:SEQ", "OFF", Need::if_known);
    held.ensure(":TRIG:TYPE", "EDGE");
    const double span_s = set_time_base(":TIM:SCAL", setup.span_s, {1, 2, 5});
    held.ensure(while_running(word_setting(":ACQ:MODE", "YT")));  // A slow time base makes it roll.
    held.ensure(number_setting(":TIM:DEL", 0, span_s / 1000));
    // Otherwise it takes a depth in silence, and chooses its own.
    if (twelve_bits_) held.ensure(while_running(word_setting(":ACQ:MMAN", "FMD", Need::comfort)));
    const std::vector<std::string> depths = twelve_bits_ || uses_a_pair()
                                                ? std::vector<std::string>{"10k", "100k", "1M", "10M"}
                                                : std::vector<std::string>{"20k", "200k", "2M", "20M"};
    set_depth(":ACQ:MDEP", depths, setup.points, [this] { run_freely(); });
    return span_s;
  }

  void run_freely() {
    link().write(":TRIG:MODE AUTO");
    link().write(":TRIG:RUN");
    await_running();
  }

  [[nodiscard]] RangeCommands range_commands(int channel) const override {
    return {fmt::format(":CHAN{}:SCAL", channel), fmt::format(":CHAN{}:OFFS", channel), -1};
  }

  void configure_trigger(const Trigger& trigger, double tolerance_v, HeldSettings& held) override {
    if (trigger.source == TriggerSource::generator) refuse_trigger("a built-in generator");
    const bool external = trigger.source == TriggerSource::external;
    if (external && model_is("SDS8*")) refuse_trigger("an external input");
    held.ensure(":TRIG:EDGE:SOUR", external ? "EX" : fmt::format("C{}", trigger.channel));
    held.ensure(":TRIG:EDGE:COUP", "DC", Need::if_known);
    held.ensure(":TRIG:EDGE:SLOP", "RIS");
    held.ensure(number_setting(":TRIG:EDGE:LEV", trigger.level_v, tolerance_v));
  }

  void arm() override {
    link().write(":TRIG:STOP");
    start_single();
  }

  void start_single() {
    forced_for_ = {};
    link().write(":TRIG:MODE SING");
  }

  // Once it is seen running, only the end of the shot stops it.
  bool arm_for_certain() override {
    run_freely();
    start_single();
    return true;
  }

  ShotStatus poll_status() override {
    forced_for_ -= ShotWatch::poll_interval;
    return ask_siglent_status(":TRIG:STAT?");
  }

  // It is a mode, which may start the shot over, so it is not sent again while that may last.
  void force_trigger() override {
    if (forced_for_ > Seconds(0)) return;
    forced_for_ = Seconds(span_s() + 1);
    link().write(":TRIG:MODE FTRIG");
  }

  // Old firmware of the Plus counts a block's words as bytes, so it is read in bytes.
  void prepare_transfer(HeldSettings& held) override {
    held.ensure(":WAV:WIDT", twelve_bits_ ? "WORD" : "BYTE");
    held.ensure(number_setting(":WAV:INT", 1, 0));
    link().write(":WAV:POIN 0");  // As many as a page holds.
    at_first_page_ = false;
  }

  static Setting page_start(std::size_t point) {
    return number_setting(":WAV:STAR", static_cast<double>(point), 0);
  }

  Record fetch(int channel, const std::stop_token& stop) override {
    WaveDescriptor descriptor;
    with_retry([&] { descriptor = await_descriptor(channel, stop); });
    const std::size_t points = as_count(":WAV:PRE?", static_cast<double>(descriptor.points));
    Record record = scaled_record(descriptor.format, descriptor.volts_per_code, 0, -descriptor.offset_v);
    record.interval_s = descriptor.interval_s;
    record.start_s = -0.5 * static_cast<double>(points) * descriptor.interval_s;
    record.codes.reserve(points);
    std::string page;
    while (record.codes.size() < points) {
      if (stop.stop_requested()) throw Cancelled();
      with_retry([&] { page = ask_page(descriptor, record.codes.size(), page, stop); });
      append_codes(record, descriptor.format, *parse_scpi_block(page));
    }
    return record;
  }

  /// The descriptor names its channel and its first point, which is the read-back.
  WaveDescriptor await_descriptor(int channel, const std::stop_token& stop) {
    std::string reply;
    std::optional<WaveDescriptor> descriptor;
    const auto is_ready = [&] {
      if (!at_first_page_) link().write(page_start(0).command());
      link().write(fmt::format(":WAV:SOUR C{}", channel));
      reply = link().ask_block(":WAV:PRE?", 0);
      descriptor = parse_wave_descriptor(*parse_scpi_block(reply));
      at_first_page_ = descriptor.has_value();
      return descriptor && descriptor->channel == channel;
    };
    if (!link().await(is_ready, stop)) {
      link().reject_reply(":WAV:PRE?", reply, fmt::format("the descriptor of channel {}", channel));
    }
    return *descriptor;
  }

  /// A page may be smaller than :WAV:MAXP? says (scopehal 1023), so its own size counts. A start that is late
  /// or lost would give the last page again, so it is read back only then.
  std::string ask_page(const WaveDescriptor& descriptor, std::size_t done, const std::string& last_page,
                       const std::stop_token& stop) {
    const std::size_t width = bytes_per_code(descriptor.format);
    const std::size_t left = (descriptor.points - done) * width;
    std::string reply;
    const auto is_filled = [&] {
      reply = link().ask_block(":WAV:DATA?", left);
      return !parse_scpi_block(reply)->empty();
    };
    if (done > 0) {
      at_first_page_ = false;
      link().write(page_start(done).command());
    }
    bool filled = link().await(is_filled, stop);
    if (reply == last_page) {
      select(page_start(done));
      filled = link().await(is_filled, stop);
    }
    const std::size_t size = parse_scpi_block(reply)->size();
    if (!filled || size > left || size % width != 0) {
      link().reject_reply(":WAV:DATA?", reply, fmt::format("up to {} bytes", left));
    }
    return reply;
  }

  bool twelve_bits_;
  Seconds forced_for_{};
  bool at_first_page_ = false;
};

}  // namespace

std::unique_ptr<Scope> make_siglent_x_plus(Transport& transport, const Identity& identity,
                                           const DriverOptions& options) {
  return std::make_unique<SiglentPlusScope>(transport, identity, options, false);
}

std::unique_ptr<Scope> make_siglent_x_hd(Transport& transport, const Identity& identity,
                                         const DriverOptions& options) {
  return std::make_unique<SiglentPlusScope>(transport, identity, options, true);
}

}  // namespace etalon
