#include "synth/measure/comb/line_shape.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace etalon {
namespace {

using Index = std::ptrdiff_t;

/// A stretch of the signal, averaged over a window that is short beside a resonance.
class SmoothStretch {
 public:
  SmoothStretch(std::span<const double> values, Index first, Index last, Index reach) : first_(first) {
    const Index size = std::ssize(values);
    Index from = std::max<Index>(first - reach, 0);
    Index to = from;
    double sum = 0;
    for (Index i = first; i <= last; ++i) {
      for (; to < std::min(i + reach + 1, size); ++to) sum += values[to];
      for (; from < i - reach; ++from) sum -= values[from];
      means_.push_back(reach == 0 ? values[i] : sum / static_cast<double>(to - from));
    }
  }

  [[nodiscard]] double operator[](Index i) const { return means_[i - first_]; }

  /// The ends, which are both included, may come in either order.
  [[nodiscard]] std::span<const double> between(Index one, Index other) const {
    return std::span(means_).subspan(std::min(one, other) - first_, std::abs(other - one) + 1);
  }
  [[nodiscard]] Index lowest(Index one, Index other) const {
    const std::span<const double> part = between(one, other);
    return std::min(one, other) + (std::ranges::min_element(part) - part.begin());
  }
  [[nodiscard]] Index highest(Index one, Index other) const {
    const std::span<const double> part = between(one, other);
    return std::min(one, other) + (std::ranges::max_element(part) - part.begin());
  }

 private:
  Index first_;
  std::vector<double> means_;
};

/// From a tooth's centre to that of its neighbour, or as far as the record or the baseline's reach allows.
struct Flank {
  Index end;
  Index direction;
  bool ends_at_tooth;
};

struct Ground {
  Index at;
  double level;
  bool reached;  ///< False where the record ends while the signal still falls.
};

// In widths. A Lorentzian is down to 3 % of its height at the first, and 0.2 % at the second.
constexpr double skirt_widths = 3;
constexpr double baseline_widths = 12;

/// The median of the background between the skirts, or the trough where the skirts meet.
Ground ground_of(const SmoothStretch& signal, Index tip, double width, const Flank& flank) {
  const auto skirt = static_cast<Index>(std::ceil(skirt_widths * width));
  const Index near = tip + flank.direction * skirt;
  const Index far = flank.end - (flank.ends_at_tooth ? flank.direction * skirt : 0);
  if (static_cast<double>((far - near) * flank.direction) >= width / 2) {
    const std::span<const double> background = signal.between(near, far);
    return {std::midpoint(near, far), middle_value({background.begin(), background.end()}), true};
  }
  const Index trough = signal.lowest(tip, flank.end);
  return {trough, signal[trough], static_cast<double>(std::abs(flank.end - trough)) > width / 4};
}

struct Baseline {
  Ground left;
  Ground right;

  [[nodiscard]] double operator()(double at) const {
    if (!left.reached || !right.reached) {
      if (left.reached != right.reached) return left.reached ? left.level : right.level;
      return std::min(left.level, right.level);
    }
    const double share = (at - static_cast<double>(left.at)) / static_cast<double>(right.at - left.at);
    return std::lerp(left.level, right.level, share);
  }
};

/// Noise crosses half height several times. The first crossing alone would make every line too narrow, so
/// this is midway between it and the last.
std::optional<double> half_height_point(const SmoothStretch& signal, const Baseline& baseline, Index tip,
                                        Index ground, double height) {
  const Index direction = ground > tip ? 1 : -1;
  std::optional<double> first;
  double last = 0;
  double before = 1;
  for (Index i = tip; i != ground && before > 0.3;) {
    i += direction;
    const double share = (signal[i] - baseline(static_cast<double>(i))) / height;
    if (before >= 0.5 && share < 0.5) {
      last = static_cast<double>(i) - static_cast<double>(direction) * (0.5 - share) / (before - share);
      if (!first) first = last;
    }
    before = share;
  }
  return first ? std::optional((*first + last) / 2) : std::nullopt;
}

std::optional<Resonance> measure_tooth(std::span<const double> values, const Crest& tooth, const Flank& left,
                                       const Flank& right, double noise) {
  // Enough to bring the noise to a 100th of the height, but never enough to broaden the line by over 4 %.
  const double window = std::min(std::pow(100 * noise / tooth.prominence, 2), tooth.width() / 4);
  const SmoothStretch signal(values, left.end, right.end, static_cast<Index>(window / 2));
  const Index tip = signal.highest(std::clamp(static_cast<Index>(tooth.left), left.end, right.end),
                                   std::clamp(static_cast<Index>(tooth.right) + 1, left.end, right.end));
  const Baseline baseline{ground_of(signal, tip, tooth.width(), left),
                          ground_of(signal, tip, tooth.width(), right)};
  if (baseline.left.at >= tip || baseline.right.at <= tip) return std::nullopt;
  const double height = signal[tip] - baseline(static_cast<double>(tip));
  if (!(height > 0)) return std::nullopt;
  const std::optional<double> from = half_height_point(signal, baseline, tip, baseline.left.at, height);
  const std::optional<double> to = half_height_point(signal, baseline, tip, baseline.right.at, height);
  if (!from || !to) return std::nullopt;
  const double centre = (*from + *to) / 2;
  return Resonance{centre, *to - *from, baseline(centre), height};
}

}  // namespace

std::vector<Resonance> measure_teeth(std::span<const double> values, std::span<const Crest> teeth) {
  const double noise = white_noise_of(values);
  std::vector<Resonance> resonances;
  for (std::size_t i = 0; i < teeth.size(); ++i) {
    const auto tip = static_cast<Index>(teeth[i].tip);
    const auto reach = static_cast<Index>((baseline_widths + skirt_widths) * std::max(teeth[i].width(), 1.0));
    const Index before = i > 0 ? static_cast<Index>(teeth[i - 1].tip) : 0;
    const Index after = i + 1 < teeth.size() ? static_cast<Index>(teeth[i + 1].tip) : std::ssize(values) - 1;
    const Flank left{std::max(before, tip - reach), -1, i > 0};
    const Flank right{std::min(after, tip + reach), 1, i + 1 < teeth.size()};
    const std::optional<Resonance> resonance = measure_tooth(values, teeth[i], left, right, noise);
    // Two tips above one half height are one resonance.
    if (!resonance) continue;
    if (resonances.empty() || resonance->centre - resonances.back().centre > resonances.back().width / 2) {
      resonances.push_back(*resonance);
    }
  }
  return resonances;
}

}  // namespace etalon
