#include "synth/identify/piecewise_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "synth/identify/pole_steps.hpp"
#include "synth/numerics/parallel.hpp"
#include "synth/numerics/prominence.hpp"
#include "synth/numerics/series.hpp"

namespace etalon {
namespace {

using numerics::Range;
using numerics::real;
using numerics::two_pi;
using PoleList = std::vector<std::complex<double>>;
using FieldList = std::vector<std::complex<double>>;

/// A window has from half of this many poles to half as many again.
constexpr std::size_t poles_per_window = 12;

/// The pole of the one function constant + residue / (z - pole) that goes through a peak's tip and flanks.
std::complex<double> pole_of(const Response& target, const numerics::Crest& crest, double period_hz) {
  const std::size_t before = std::min(static_cast<std::size_t>(crest.left), crest.tip - 1);
  const std::size_t after =
      std::clamp(static_cast<std::size_t>(crest.right), crest.tip, target.points() - 2) + 1;
  const auto z = [&](std::size_t k) { return z_at(target.detuning_hz[k], period_hz); };
  const auto slope = [&](std::size_t k) {
    return (target.field[k] - target.field[crest.tip]) / (z(k) - z(crest.tip));
  };
  const std::complex<double> ratio = slope(before) / slope(after);
  const std::complex<double> pole = (ratio * z(before) - z(after)) / (ratio - 1.0);
  const double width = std::abs(z(after) - z(before));
  return std::abs(pole - z(crest.tip)) < width ? pole : z(crest.tip) * (1 - width / 4);
}

/// The target's points, in their places round the unit circle. Their numbers run on for a second turn.
class Circle {
 public:
  explicit Circle(const Response& target) : detuning_hz_(target.detuning_hz), period_hz_(period_hz(target)) {}

  [[nodiscard]] std::complex<double> z(std::size_t point) const { return z_at(hz(point), period_hz_); }
  [[nodiscard]] double hz(std::size_t point) const { return detuning_hz_[point % size()]; }
  [[nodiscard]] std::size_t size() const { return detuning_hz_.size(); }

  /// The first point from this angle on, or else the last of all.
  [[nodiscard]] std::size_t point_at(double angle_rad) const {
    const double turns = angle_rad / two_pi - detuning_hz_.front() / period_hz_;
    const double hz = detuning_hz_.front() + (turns - std::floor(turns)) * period_hz_;
    return static_cast<std::size_t>(std::lower_bound(detuning_hz_.begin(), detuning_hz_.end() - 1, hz) -
                                    detuning_hz_.begin());
  }

  /// Points of the range that pin these poles down: across the peak of each, and `spread` more at even steps.
  [[nodiscard]] std::vector<std::size_t> points_for(const PoleList& poles, Range range,
                                                    std::size_t spread) const {
    std::vector<std::size_t> points{range.end - 1};
    for (std::size_t i = 0; i < spread; ++i) points.push_back(range.begin + i * range.size() / spread);
    for (const std::complex<double> pole : poles) {
      const double half_width_rad = std::abs(std::log(std::abs(pole)));
      const std::size_t nearest = point_at(std::arg(pole));
      points.insert(points.end(), {nearest + size() - 1, nearest});
      if (half_width_rad > 1) continue;
      for (const double widths : {-4.0, -1.0, 1.0, 4.0}) {
        points.push_back(point_at(std::arg(pole) + widths * half_width_rad) + (widths < 0 ? size() - 1 : 0));
      }
    }
    for (std::size_t& point : points) point = range.begin + (point + size() - range.begin % size()) % size();
    std::erase_if(points, [range](std::size_t point) { return !range.holds(real(point)); });
    std::ranges::sort(points);
    points.erase(std::ranges::unique(points).begin(), points.end());
    return points;
  }

  /// Each row stands for the points that are nearer to it than to the next.
  template <typename Field>
  [[nodiscard]] std::vector<FitRow> rows_at(const std::vector<std::size_t>& points,
                                            const Field& field) const {
    std::vector<FitRow> rows;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const std::size_t reach = points[std::min(i + 1, points.size() - 1)] - points[i > 0 ? i - 1 : 0];
      rows.push_back({z(points[i]), field(points[i]), std::sqrt(std::max(real(reach) / 2, 1.0))});
    }
    return rows;
  }

 private:
  std::span<const double> detuning_hz_;
  double period_hz_;
};

/// Some neighbouring terms of the function, and the points that they answer for.
struct PoleWindow {
  Range points;
  Rational terms;
};

/// Cuts in the widest gaps between poles. With `shifted`, the cuts fall elsewhere, so that what lies on one
/// is inside a window the next time.
std::vector<PoleWindow> windows_of(const Rational& function, const Circle& circle, bool shifted) {
  std::vector<std::pair<std::size_t, std::size_t>> places;  // The nearest point, and the pole's number.
  places.reserve(function.poles.size());
  for (std::size_t j = 0; j < function.poles.size(); ++j) {
    places.emplace_back(circle.point_at(std::arg(function.poles[j])), j);
  }
  std::ranges::sort(places);
  const std::size_t count = places.size();
  const auto place = [&](std::size_t i) { return places[i % count].first + i / count * circle.size(); };
  const auto gap_before = [&](std::size_t i) { return place(i) - place(i - 1); };
  const std::size_t windows = count / poles_per_window;
  const auto cut = [&](std::size_t window) {
    const std::size_t from = 1 + window * count / windows + (shifted ? poles_per_window / 2 : 0);
    std::size_t widest = from;
    for (std::size_t i = from; i < from + poles_per_window / 2; ++i) {
      if (gap_before(i) > gap_before(widest)) widest = i;
    }
    return widest;
  };
  const auto border = [&](std::size_t i) { return place(i) - gap_before(i) / 2; };
  std::vector<PoleWindow> all;
  for (std::size_t w = 0; w < windows; ++w) {
    const std::size_t next = cut(w + 1);
    all.push_back({{border(cut(w)), border(next)}, {function.period_hz}});
    for (std::size_t i = cut(w); i < next; ++i) {
      all.back().terms.poles.push_back(function.poles[places[i % count].second]);
      all.back().terms.residues.push_back(function.residues[places[i % count].second]);
    }
  }
  return all;
}

/// Vector fitting of what the other windows' terms leave of the target in one window.
class WindowFitter {
 public:
  WindowFitter(const Response& target, const FieldList& errors, const PoleWindow& window, bool stable)
      : circle_(target), window_(window), stable_(stable) {
    best_.poles = window.terms.poles;
    for (std::size_t k = window.points.begin; k < window.points.end; ++k) {
      wanted_.push_back(window.terms.at(circle_.hz(k)) - errors[k % errors.size()]);
      best_.add(k, errors[k % errors.size()]);
    }
  }

  [[nodiscard]] const PoleList& poles() const { return best_.poles; }
  [[nodiscard]] double energy() const { return best_.energy; }  ///< The sum of the squared errors.

  void move_poles() {
    if (wanted_.size() < fewest_points_per_pole * best_.poles.size()) return;
    if (Trial moved = moved_from(best_.poles); moved.energy < best_.energy) best_ = std::move(moved);
  }

  /// Up to `spare` of them, while the energy is above `aim` and they halve it.
  void add_poles(double aim, std::size_t spare) {
    const std::size_t most = std::min(best_.poles.size() + spare, wanted_.size() / fewest_points_per_pole);
    constexpr std::size_t pair = 2;
    constexpr std::size_t several = 6;  // A step in the target yields only to several at once.
    for (std::size_t more = pair; best_.energy > aim && best_.poles.size() + more <= most;) {
      Trial grown = moved_from(with_more_poles(more));
      if (grown.energy < best_.energy / 2) {
        best_ = std::move(grown);
      } else if (more == several) {
        break;
      } else {
        more = several;
      }
    }
  }

 private:
  struct Trial {
    PoleList poles;
    double energy = 0;
    double worst = -1;
    std::size_t worst_point = 0;

    void add(std::size_t point, std::complex<double> error) {
      energy += std::norm(error);
      if (std::norm(error) <= worst) return;
      worst = std::norm(error);
      worst_point = point;
    }
  };

  /// Under the worst point, ever further from the circle, and by turns inside and outside it.
  [[nodiscard]] PoleList with_more_poles(std::size_t more) const {
    PoleList poles = best_.poles;
    double distance = two_pi / real(circle_.size());
    for (std::size_t i = 0; i < more; ++i) {
      distance *= 2;
      poles.push_back(admissible_pole(
          circle_.z(best_.worst_point) * std::exp(i % 2 == 0 ? -distance : distance), stable_));
    }
    return poles;
  }

  /// Away from the window the terms are to stay as they are, or they could spoil the fit there unseen.
  [[nodiscard]] std::vector<FitRow> rows_for(const PoleList& poles) const {
    constexpr std::size_t spread = 96;
    const Range range = window_.points;
    std::vector<FitRow> rows = circle_.rows_at(circle_.points_for(poles, range, spread),
                                               [&](std::size_t k) { return wanted_[k - range.begin]; });
    const std::size_t points = circle_.size();
    for (std::size_t away = range.size() / 4 + 1; 2 * away + range.size() < points; away += away / 2 + 1) {
      for (const std::size_t k : {range.end + away, range.begin + points - away}) {
        rows.push_back({circle_.z(k), window_.terms.at(circle_.hz(k)), std::sqrt(real(away) / 2)});
      }
    }
    return rows;
  }

  [[nodiscard]] Trial moved_from(PoleList poles) const {
    constexpr int moves = 3;
    for (int move = 0; move < moves; ++move) {
      poles = relocated(rows_for(poles), poles, stable_);
      if (poles.empty()) return {.energy = INFINITY};
    }
    const Rational terms = with_best_residues(rows_for(poles), poles, window_.terms.period_hz);
    Trial trial{std::move(poles)};
    for (std::size_t k = window_.points.begin; k < window_.points.end; ++k) {
      trial.add(k, terms.at(circle_.hz(k)) - wanted_[k - window_.points.begin]);
    }
    return trial;
  }

  Circle circle_;
  const PoleWindow& window_;
  bool stable_;
  FieldList wanted_;
  Trial best_;
};

}  // namespace

std::vector<std::complex<double>> poles_at_peaks(const Response& target, std::size_t most) {
  constexpr double least_share = 0.1;  // Of a peak's own height, by which it must stand out.
  constexpr double least_sigmas = 10;  // Noise alone spans 10 sigma in two million points.
  std::vector<double> sizes;
  sizes.reserve(target.points());
  for (const std::complex<double> field : target.field) sizes.push_back(std::abs(field));
  const double noise = numerics::white_noise(sizes, 1);
  std::vector<numerics::Crest> crests = numerics::find_crests(sizes);
  std::erase_if(crests, [&](const numerics::Crest& crest) {
    const bool at_an_end = crest.tip == 0 || crest.tip + 1 == sizes.size();
    return at_an_end || crest.prominence < std::max(least_share * sizes[crest.tip], least_sigmas * noise);
  });
  std::ranges::sort(crests, std::greater{}, &numerics::Crest::prominence);
  crests.resize(std::min(crests.size(), most));
  PoleList poles;
  poles.reserve(crests.size());
  for (const numerics::Crest& crest : crests) poles.push_back(pole_of(target, crest, period_hz(target)));
  return poles;
}

PiecewiseFit::PiecewiseFit(const Response& target, std::vector<std::complex<double>> poles,
                           PiecewiseOptions options)
    : target_(target), options_(options) {
  for (std::complex<double>& pole : poles) pole = admissible_pole(pole, options.stable);
  solve_residues(poles);
}

void PiecewiseFit::refine() {
  // While moves alone divide the error by this much, no pole is missing yet.
  constexpr double brisk_gain = 3;
  // Below this share of the worst window's energy, new poles would chase that one's tails.
  constexpr double worst_share = 0.01;
  const std::vector<PoleWindow> windows = windows_of(fit_.function, Circle(target_), rounds_++ % 2 == 1);
  std::vector<WindowFitter> fitters;
  fitters.reserve(windows.size());
  for (const PoleWindow& window : windows) fitters.emplace_back(target_, errors_, window, options_.stable);
  numerics::for_each_index(fitters.size(), [&](std::size_t w) { fitters[w].move_poles(); });

  double energy = 0;
  for (const WindowFitter& fitter : fitters) energy += fitter.energy();
  if (brisk_gain * brisk_gain * energy > fit_.quality.mse * real(target_.points())) {
    std::vector<WindowFitter*> worst_first;
    worst_first.reserve(fitters.size());
    for (WindowFitter& fitter : fitters) worst_first.push_back(&fitter);
    std::ranges::sort(worst_first, std::greater{}, &WindowFitter::energy);
    const double aim = worst_share * worst_first.front()->energy();
    std::size_t spare = options_.highest_order - fit_.quality.order;
    for (WindowFitter* fitter : worst_first) {
      const std::size_t before = fitter->poles().size();
      fitter->add_poles(aim, std::min(spare, poles_per_window));
      spare -= fitter->poles().size() - before;
    }
  }
  PoleList poles;
  for (const WindowFitter& fitter : fitters) {
    poles.insert(poles.end(), fitter.poles().begin(), fitter.poles().end());
  }
  solve_residues(poles);
}

void PiecewiseFit::solve_residues(const std::vector<std::complex<double>>& poles) {
  const Circle circle(target_);
  const std::vector<FitRow> rows =
      circle.rows_at(circle.points_for(poles, {0, target_.points()}, poles.size()),
                     [this](std::size_t k) { return target_.field[k]; });
  fit_.function = with_best_residues(rows, poles, period_hz(target_));
  errors_ = errors_of(fit_.function, target_);
  fit_.quality = quality_of(poles.size(), errors_, target_);
}

}  // namespace etalon
