#include "drivers/sim/twins/scope_twin.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace etalon::sim {
namespace {

std::string block_header(std::size_t bytes, std::size_t length_digits) {
  const std::string length = fmt::format("{:0{}}", bytes, std::max<std::size_t>(length_digits, 1));
  return fmt::format("#{}{}", length.size(), length);
}

void append_block(Digitiser& digitiser, const Transfer& transfer, std::string& out) {
  const auto levels = digitiser.levels(transfer.first + transfer.count * transfer.stride);
  const auto code_at = [levels, first = transfer.first, stride = transfer.stride, shift = transfer.shift,
                        add = transfer.add, lowest = transfer.lowest](std::size_t i) {
    return std::max((levels[first + i * stride] >> shift) + add, lowest);
  };
  if (transfer.as_text) {
    std::string text;
    for (std::size_t i = 0; i < transfer.count; ++i) {
      text += (i > 0 ? "," : "") + transfer.as_text(code_at(i));
    }
    out += transfer.length_digits > 0 ? block_header(text.size(), transfer.length_digits) + text : text;
    return;
  }
  const std::size_t count = transfer.count;
  const std::size_t size = count * transfer.bytes;
  out += block_header(size, transfer.length_digits);
  out.reserve(out.size() + size + 2);  // With room for the line ending.
  out.resize(out.size() + size);
  const std::span<char> bytes = std::span(out).last(size);
  if (transfer.bytes == 1) {
    for (std::size_t i = 0; i < count; ++i) bytes[i] = static_cast<char>(code_at(i));
    return;
  }
  const std::size_t low_byte = transfer.big_endian ? 1 : 0;
  for (std::size_t i = 0; i < count; ++i) {
    const int code = code_at(i);
    bytes[2 * i + low_byte] = static_cast<char>(code);
    bytes[2 * i + 1 - low_byte] = static_cast<char>(code >> 8);
  }
}

}  // namespace

ScopeTwin::ScopeTwin(const Model& model, World& world, const Dialect& dialect)
    : Twin(model.identity(), dialect), world_(world), inputs_(model.inputs), acquisition_(world) {}

void ScopeTwin::restore_defaults(double probe) {
  settings_ = {.triggers_itself = true};
  settings_.channels.fill({.probe = probe});
  settings_.channels.front().shown = true;
  acquisition_.run();
}

Setup ScopeTwin::setup() const {
  Setup whole = settings_;
  complete(whole);
  return whole;
}

void ScopeTwin::observe() {
  world_.ramp_termination_ohm = settings_.channel(ramp_channel).input_ohm;
  acquisition_.observe(setup());
}

Channel& ScopeTwin::channel(const Call& call) {
  return settings_.channels.at(static_cast<std::size_t>(call.suffix(inputs_) - 1));
}

Channel& ScopeTwin::trigger_channel() {
  const int source = settings_.trigger_source;
  return source > 0 ? settings_.channels.at(static_cast<std::size_t>(source - 1)) : external_;
}

bool ScopeTwin::pair_shared() const {
  const auto shown = [this](int number) { return settings_.channel(number).shown; };
  return (shown(1) && shown(2)) || (shown(3) && shown(4));
}

const char* ScopeTwin::stage_word(const std::array<const char*, 5>& words) {
  const Stage stage = acquisition_.poll();
  if (stage == Stage::filling) return words[0];
  if (stage == Stage::armed) return acquisition_.running() && setup().triggers_itself ? words[2] : words[1];
  return stage == Stage::triggered ? words[3] : words[4];
}

Generator& ScopeTwin::own_generator() {
  return world_.optics->options().generator == built_in_generator ? world_.generator : unwired_;
}

Knob ScopeTwin::trigger_level(Channel& channel) {
  return {channel.trigger_level_v, -100, 100, channel.probe};
}

void ScopeTwin::add_preamble(const std::function<std::vector<std::string>()>& fields) {
  query("WAVeform:PREamble", [fields](const Call& /*call*/) {
    std::string line;
    for (const std::string& text : fields()) line += (line.empty() ? "" : ",") + text;
    return line;
  });
  std::size_t index = 4;
  for (const auto* pattern : {"WAVeform:XINCrement", "WAVeform:XORigin", "WAVeform:XREFerence",
                              "WAVeform:YINCrement", "WAVeform:YORigin", "WAVeform:YREFerence"}) {
    query(pattern, [fields, index](const Call& /*call*/) { return fields().at(index); });
    ++index;
  }
}

Reply ScopeTwin::block(const std::shared_ptr<const Shot>& shot, const Sampling& sampling,
                       const Transfer& transfer) {
  std::shared_ptr<Digitiser>& digitiser = digitisers_.at(static_cast<std::size_t>(sampling.channel - 1));
  if (!digitiser || !digitiser->is_of(*shot, sampling))
    digitiser = std::make_shared<Digitiser>(shot, sampling);
  Reply reply;
  reply.finish = [digitiser, transfer](std::string& out) { append_block(*digitiser, transfer, out); };
  return reply;
}

}  // namespace etalon::sim
