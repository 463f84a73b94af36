#include "synth/measure/lines/line_fit.hpp"

#include <cmath>
#include <numbers>

#include "synth/numerics/least_squares.hpp"

namespace etalon::lines {
namespace {

using numerics::Matrix;
using numerics::Range;
using numerics::Vector;

/// A Lorentzian is down to 1 % of its height this many widths from its centre.
constexpr double skirt_widths = 5;
/// Lines are fitted together only if they are close beside the gaps of the pattern.
constexpr double overlapping_share_of_gap = 0.45;
constexpr std::size_t most_lines_together = 6;
/// Averaging over a sixteenth of a width broadens a line by 0.3 %.
constexpr double blocks_a_width = 16;
/// The baseline starts at the level that this share of the signal round a line lies below.
constexpr double share_below_baseline = 0.1;
/// A fit that ends this many times wider or narrower than it began has found something else.
constexpr double widest_change = 4;
/// One whose height is this many times off has met a ragged line, which has no shape.
constexpr double furthest_height = 1.5;

/// The Airy function, scaled to run from 0 in its troughs to 1 at its tips:
///
///     s(x) = cos^2 u / (1 + K sin^2 u),    u = pi (x - centre) / period,
///     K = 1 / sin^2(pi width / 2 period) - 2
///
/// It is a Lorentzian where the period is long, and a sine where it is twice the width.
Eigen::ArrayXd airy_shape(const Eigen::ArrayXd& x, double centre, double width, double period) {
  constexpr double widest_share = 0.95;  // Of the period. At 1 the denominator would vanish in the troughs.
  const double sharpness =
      1 / numerics::square(std::sin(std::numbers::pi / 2 * std::min(width / period, widest_share))) - 2;
  const Eigen::ArrayXd sine_squared = (std::numbers::pi / period * (x - centre)).sin().square();
  return (1 - sine_squared) / (1 + sharpness * sine_squared);
}

/// y(x) = offset + tilt x + the sum over lines of height s(x). The unknowns are those two, then each line's
/// height, centre and log width. x is in widths from the middle, and y in prominences, so that all are of
/// about one size.
class GroupFit {
 public:
  GroupFit(CrestSpan group, Range window, double period, std::span<const double> values)
      : group_(group),
        origin_(window.middle()),
        unit_(std::max(median_of(group, &Crest::width), 1.0)),
        scale_(greatest_prominence(group)),
        period_(period / unit_) {
    const auto block = static_cast<std::size_t>(std::max(1.0, unit_ / blocks_a_width));
    const std::vector<double> means = numerics::block_means(window.of(values), block);
    const auto count = std::ssize(means);
    const double first = real(window.begin) + (real(block) - 1) / 2 - origin_;
    x_ = Eigen::ArrayXd::LinSpaced(count, first, first + real(block) * (real(means.size()) - 1)) / unit_;
    level_ = numerics::quantile(means, share_below_baseline);
    y_ = (Eigen::ArrayXd::Map(means.data(), count) - level_) / scale_;
    unknowns_ = Vector::Zero(2 + 3 * std::ssize(group));
    for (std::size_t k = 0; k < group.size(); ++k) {
      unknowns_.segment<3>(start_of(k))
          << std::max(values[group[k].tip] - level_, group[k].prominence) / scale_,
          (group[k].centre() - origin_) / unit_, std::log(std::max(group[k].width(), 1.0) / unit_);
    }
  }

  /// False if the lines are left as they began.
  bool solve() {
    if (x_.size() <= unknowns_.size()) return false;
    const Vector start = unknowns_;
    constexpr double tolerance = 1e-7;  // Of a squared prominence: far below the noise of any trace.
    numerics::minimise({[this](const Vector& trial) { return (y_ - predict(trial)).square().sum(); },
                        [this](const Vector& trial) { return linearise(trial); }},
                       unknowns_, {.most_iterations = 30, .cost_tolerance = tolerance});
    for (std::size_t k = 0; k < group_.size(); ++k) {
      const Eigen::Vector3d before = start.segment<3>(start_of(k));
      const Eigen::Vector3d after = unknowns_.segment<3>(start_of(k));
      const bool sane =
          after[0] > group_[k].prominence / scale_ / furthest_height &&
          after[0] < before[0] * furthest_height && std::abs(after[1] - before[1]) < std::exp(before[2]) &&
          std::abs(after[2] - before[2]) < std::log(widest_change) && std::exp(after[2]) < period_;
      if (!sane) {
        unknowns_ = start;
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] Resonance resonance(std::size_t k) const {
    const Eigen::Vector3d line = unknowns_.segment<3>(start_of(k));
    return {origin_ + unit_ * line[1], unit_ * std::exp(line[2]),
            level_ + scale_ * (unknowns_[0] + unknowns_[1] * line[1]), scale_ * line[0]};
  }

  /// The fit at a line's centre, moved by what it leaves unexplained there.
  [[nodiscard]] double tip_level(std::size_t k) const {
    constexpr double tip_widths = 0.05;
    const Eigen::Vector3d line = unknowns_.segment<3>(start_of(k));
    const Eigen::ArrayXd distances = (x_ - line[1]).abs();
    const Eigen::ArrayXd near =
        (distances <= std::max(distances.minCoeff(), tip_widths * std::exp(line[2]))).cast<double>();
    const double left_over = (near * (y_ - predict(unknowns_))).sum() / near.sum();
    return level_ + scale_ * (predict(unknowns_, Eigen::ArrayXd::Constant(1, line[1]))[0] + left_over);
  }

 private:
  static Eigen::Index start_of(std::size_t line) { return 2 + 3 * static_cast<Eigen::Index>(line); }

  [[nodiscard]] Eigen::ArrayXd predict(const Vector& unknowns) const { return predict(unknowns, x_); }
  [[nodiscard]] Eigen::ArrayXd predict(const Vector& unknowns, const Eigen::ArrayXd& x) const {
    Eigen::ArrayXd y = unknowns[0] + unknowns[1] * x;
    for (Eigen::Index i = 2; i < unknowns.size(); i += 3) {
      y += unknowns[i] * airy_shape(x, unknowns[i + 1], std::exp(unknowns[i + 2]), period_);
    }
    return y;
  }

  [[nodiscard]] numerics::NormalEquations linearise(const Vector& unknowns) const {
    constexpr double step = 1e-6;
    Matrix jacobian(x_.size(), unknowns.size());
    jacobian.col(0).setOnes();
    jacobian.col(1) = x_;
    for (Eigen::Index i = 2; i < unknowns.size(); i += 3) {
      const double centre = unknowns[i + 1];
      const double width = std::exp(unknowns[i + 2]);
      const Eigen::ArrayXd shape = airy_shape(x_, centre, width, period_);
      jacobian.col(i) = shape;
      jacobian.col(i + 1) = unknowns[i] / step * (airy_shape(x_, centre + step, width, period_) - shape);
      jacobian.col(i + 2) =
          unknowns[i] / step * (airy_shape(x_, centre, width * (1 + step), period_) - shape);
    }
    return {jacobian, Vector(y_ - predict(unknowns))};
  }

  CrestSpan group_;
  double origin_;
  double unit_;
  double scale_;
  double period_;
  double level_ = 0;
  Eigen::ArrayXd x_;
  Eigen::ArrayXd y_;
  Vector unknowns_;
};

std::vector<CrestSpan> overlapping_groups(CrestSpan lines, std::size_t samples) {
  const double close = overlapping_share_of_gap * (lines.size() > 2 ? usual_gap(lines) : real(samples));
  std::vector<CrestSpan> groups;
  std::size_t first = 0;
  for (std::size_t i = 1; i <= lines.size(); ++i) {
    if (i < lines.size() && i - first < most_lines_together) {
      const double gap = lines[i].centre() - lines[i - 1].centre();
      if (gap < close && gap < 2 * skirt_widths * std::max(lines[i].width(), lines[i - 1].width())) continue;
    }
    groups.push_back(lines.subspan(first, i - first));
    first = i;
  }
  return groups;
}

Range samples_between(double from, double to, std::size_t samples) {
  const auto index = [samples](double place) {
    return static_cast<std::size_t>(std::clamp(place, 0.0, real(samples)));
  };
  return {index(std::ceil(from)), std::max(index(std::ceil(from)), index(std::floor(to) + 1))};
}

/// The signal midway to the next group, or as far out as it is taken to belong to this one. Infinite off the
/// record.
double trough_at(double edge, double away, std::span<const double> values) {
  constexpr double flat_share = 0.08;  // Of the distance: a sine's trough is within 0.5 % of its depth there.
  const double reach = std::max(flat_share * std::abs(away), 0.5);
  const std::span<const double> flat =
      samples_between(edge + away - reach, edge + away + reach, values.size()).of(values);
  return flat.empty() ? INFINITY : median({flat.begin(), flat.end()});
}

}  // namespace

std::vector<FittedLine> fit_lines(CrestSpan lines, std::span<const double> values) {
  const std::vector<CrestSpan> groups = overlapping_groups(lines, values.size());
  std::vector<FittedLine> fitted;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const CrestSpan group = groups[g];
    const double first = group.front().centre();
    const double last = group.back().centre();
    const double width = std::max(std::ranges::max(group, {}, &Crest::width).width(), 1.0);
    constexpr double lone_period_widths = 1000;
    double before = g > 0 ? first - groups[g - 1].back().centre() : 0;
    double after = g + 1 < groups.size() ? groups[g + 1].front().centre() - last : 0;
    if (before <= 0) before = after > 0 ? after : lone_period_widths * width;
    if (after <= 0) after = before;
    // A gap much longer than the other lacks a line, or spans a turn of the sweep.
    constexpr double widest_gap_ratio = 1.4;
    const double shorter = std::min(before, after);
    const double period =
        last - first + (shorter + std::min(std::max(before, after), widest_gap_ratio * shorter)) / 2;

    const Range window = samples_between(first - std::min(before / 2, skirt_widths * width),
                                         last + std::min(after / 2, skirt_widths * width), values.size());
    if (window.size() == 0) continue;
    GroupFit fit(group, window, period, values);
    const bool solved = fit.solve();
    constexpr double furthest_trough_widths = 50;  // 40 dB down a Lorentzian.
    const auto away = [&](double gap, double room) {
      return std::min({gap / 2, furthest_trough_widths * width, room});
    };
    const double trough = std::min(trough_at(first, -away(before, first), values),
                                   trough_at(last, away(after, real(values.size() - 1) - last), values));
    for (std::size_t k = 0; k < group.size(); ++k) {
      fitted.push_back({fit.resonance(k), solved ? fit.tip_level(k) : values[group[k].tip], trough});
    }
  }
  std::ranges::sort(fitted, {}, [](const FittedLine& line) { return line.resonance.centre; });
  return fitted;
}

}  // namespace etalon::lines
