#pragma once

#include <array>
#include <memory>

#include "drivers/sim/physics/acquisition.hpp"
#include "drivers/sim/physics/digitiser.hpp"
#include "drivers/sim/twins/models.hpp"

namespace etalon::sim {

/// 25 codes of 8 bits, in levels of 16.
inline constexpr double usual_levels_per_div = 6400;

/// Which samples of a record are sent, and how a level is written: (level >> shift) + add, at least `lowest`.
struct Transfer {
  std::size_t first = 0;
  std::size_t count = 0;
  std::size_t stride = 1;
  int shift = 8;
  int add = 0;
  int lowest = -32'768;
  std::size_t bytes = 1;  ///< Of each sample.
  bool big_endian = false;
  std::size_t length_digits = 9;  ///< In the block's header; 0 for as few as will do.
  /// Where given, samples go as text between commas, and this writes one from its code.
  std::function<std::string(int)> as_text;
};

/// What all oscilloscopes share: up to four channels, an acquisition, and the sending of records.
class ScopeTwin : public Twin {
 public:
  void observe() override;

 protected:
  ScopeTwin(const Model& model, World& world, const Dialect& dialect);

  /// Fills in what follows from the dialect's own settings: the span, the start, the points and so on.
  virtual void complete(Setup& setup) const = 0;
  /// To be called by the twin's constructor, and by its reset().
  void restore_defaults(double probe);

  [[nodiscard]] World& world() const { return world_; }
  [[nodiscard]] Acquisition& acquisition() { return acquisition_; }
  [[nodiscard]] const Acquisition& acquisition() const { return acquisition_; }
  [[nodiscard]] Setup& settings() { return settings_; }
  [[nodiscard]] Setup setup() const;
  [[nodiscard]] int inputs() const { return inputs_; }
  [[nodiscard]] Channel& channel(const Call& call);
  /// The channel that is the trigger's source, or a stand-in for another source.
  [[nodiscard]] Channel& trigger_channel();
  /// Whether both channels of a pair that shares its memory are on.
  [[nodiscard]] bool pair_shared() const;
  /// For a scope that tells its stage in one word: filling, armed, armed in auto mode, triggered and stopped.
  [[nodiscard]] const char* stage_word(const std::array<const char*, 5>& words);
  /// The generator that a scope's own commands set. It drives the laser only if the bench is wired so.
  [[nodiscard]] Generator& own_generator();

  template <typename T>
  [[nodiscard]] Place<T> field(T Channel::* member) {
    return [this, member](const Call& call) -> T& { return channel(call).*member; };
  }

  [[nodiscard]] static Knob trigger_level(Channel& channel);
  /// WAVeform:PREamble? with its ten fields, and a query for each scaling, as on a Keysight or a Rigol.
  void add_preamble(const std::function<std::vector<std::string>()>& fields);
  /// A block of samples. The latest record of each channel is kept, so that it is worked out only once.
  [[nodiscard]] Reply block(const std::shared_ptr<const Shot>& shot, const Sampling& sampling,
                            const Transfer& transfer);

 private:
  World& world_;
  int inputs_;
  Acquisition acquisition_;
  Setup settings_;
  Channel external_;
  Generator unwired_;
  std::array<std::shared_ptr<Digitiser>, scope_channels> digitisers_;
};

}  // namespace etalon::sim
