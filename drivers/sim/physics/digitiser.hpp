#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "drivers/sim/physics/shot.hpp"

namespace etalon::sim {

/// How a channel is digitised. Levels are 16 bits wide, with the converter's bits at the top.
struct Sampling {
  int channel;
  std::size_t points;  ///< Spread evenly over the shot's span.
  double zero_v;       ///< The voltage of level 0.
  double volts_per_level;

  bool operator==(const Sampling&) const = default;
};

/// One channel of a shot, as the scope's amplifier and converter render it. Samples are worked out when they
/// are first read. It needs nothing else of the bench, so a long record holds up no other instrument.
class Digitiser {
 public:
  Digitiser(std::shared_ptr<const Shot> shot, const Sampling& sampling);

  [[nodiscard]] bool is_of(const Shot& shot, const Sampling& sampling) const {
    return &shot == shot_.get() && sampling == sampling_;
  }

  /// The first `count` levels, or all if there are fewer. Thread-safe; the span lasts as long as the record.
  [[nodiscard]] std::span<const std::int16_t> levels(std::size_t count);

 private:
  [[nodiscard]] std::size_t first_sample_of(std::size_t stretch) const;
  void render_block();
  void couple(std::span<double> volts);
  void digitise(std::span<const double> volts);

  std::shared_ptr<const Shot> shot_;
  Sampling sampling_;
  const Channel& channel_;
  double step_s_;

  std::mutex mutex_;
  std::vector<std::int16_t> levels_;
  std::size_t next_stretch_ = 0;
  std::optional<Signal> signal_;
  std::optional<double> blocked_v_;  ///< Across the capacitor of AC coupling.
  double overdrive_ = 0;             ///< What the amplifier still remembers, in codes.
};

}  // namespace etalon::sim
