#pragma once

#include <cstddef>
#include <optional>
#include <stop_token>
#include <vector>

#include "daemon/bench/ranging.hpp"
#include "daemon/scan/raw_scan.hpp"
#include "drivers/generator/generator.hpp"

// What scanning and tracking share: one shot of all the wired channels, and their ranges.

namespace etalon {

struct AcquisitionSettings {
  int detector_channel = 1;
  std::optional<int> ramp_channel = 2;
  std::optional<int> reference_channel;
  std::optional<int> reflected_channel;
  TriggerSource trigger = TriggerSource::channel;  ///< `channel` is the ramp's.
  std::size_t points = 250'000;                    ///< At least, in each record, if the scope has them.
  int sweeps = 1;                                  ///< Averaged at each gain; 1 to 64.
  int gains = 1;                                   ///< Each about ten times the last; 1 to 4.

  [[nodiscard]] std::vector<int> channels() const;
};

/// One for each channel that has light on it. Those that are not wired mean nothing.
template <typename Value>
struct PerDetector {
  Value detector{};
  Value reference{};
  Value reflected{};
};

/// The scope, as it is wired. It must outlive this.
struct WiredScope {
  Scope* scope;
  AcquisitionSettings settings;
  double period_s = 0;
  std::stop_token stop;

  [[nodiscard]] Capture shoot() const;
};

[[nodiscard]] Window window_for(const Ramp& ramp);

/// Where to begin looking for the light.
[[nodiscard]] PerDetector<Window> first_lit_windows(const PerDetector<Levels>& darks);

[[nodiscard]] PerDetector<Levels> measure_levels(const Capture& capture);

/// Throws SignalError (no_light) if switching the laser on changed nothing on some channel.
void require_light(const Capture& capture, const PerDetector<Levels>& darks);

/// A Ranger for each channel.
class Rangers {
 public:
  /// With `darks`, every range of a detector holds its dark level too. With a `ramp`, its channel is ranged.
  Rangers(const WiredScope& scope, const PerDetector<Window>& first, const PerDetector<Levels>* darks,
          const std::optional<Ramp>& ramp = {});

  /// Returns true if any chose another window.
  bool adjust(const Capture& capture);

  /// The same for light that changes from shot to shot, with the detector judged by these levels.
  bool follow(const Capture& capture, const Levels& detector);

  /// Shoots until no window changes, and returns that last shot.
  [[nodiscard]] Capture find();

  [[nodiscard]] PerDetector<Window> windows() const;

 private:
  bool adjust(const Capture& capture, const Levels& detector);

  const WiredScope* scope_;
  Ranger detector_;
  std::optional<Ranger> reference_;
  std::optional<Ranger> reflected_;
  std::optional<Ranger> ramp_;
};

}  // namespace etalon
