#include "synth/measure/lines/find_lines.hpp"

#include <cmath>
#include <limits>

#include "synth/measure/lines/background.hpp"
#include "synth/measure/lines/evidence.hpp"
#include "synth/measure/lines/leading_lines.hpp"
#include "synth/measure/lines/line_fit.hpp"
#include "synth/measure/lines/ragged_lines.hpp"
#include "synth/measure/lines/weaker_lines.hpp"
#include "synth/model/units.hpp"

namespace etalon::lines {
namespace {

using numerics::smallest_step;

/// A digitised or rounded trend is a staircase, which leaves a comb of one step's height when it is taken
/// out.
constexpr double least_steps_on_a_trend = 1.5;

/// `judged` and `linear` have the same maxima, but a logarithm distorts the widths that tell a ragged line.
Crests lines_at_one_scale(const Signal& judged, const Signal& linear) {
  Crests crests = numerics::find_crests(judged.values);
  discount_humps(crests, judged);
  return join_ragged_lines(add_weaker_lines(leading_lines(crests, judged), crests, judged), crests, linear);
}

/// Averages the signal in ever wider blocks, until the lines are well clear of the noise or none are left.
Crests clearest_lines(Signal judged, Signal linear) {
  constexpr double clear_enough = 40;  // Prominence over noise.
  constexpr std::size_t fewest_blocks = 64;
  // Averaging refines a digitiser's step only as far as noise dithers it.
  constexpr double finest_dither = 3;
  const double quantum = judged.quantum;
  Crests best;
  double best_clarity = 0;
  std::vector<double> judged_means;
  std::vector<double> linear_means;
  for (std::size_t block = 1; best_clarity < clear_enough; block *= 2) {
    // Blocks as wide as the lines beat with them, and the beat is a comb too.
    if (!best.empty() && median_of(best, &Crest::width) <= 2 * real(block)) break;
    judged.quantum = quantum / std::min(std::sqrt(real(block)), finest_dither);
    Crests lines = lines_at_one_scale(judged, linear);
    const double noise = std::max(sample_noise(linear.values, linear.quantum / real(block)),
                                  std::numeric_limits<double>::min());
    if (const double clarity = median_of(lines, &Crest::prominence) / noise; clarity > best_clarity) {
      for (Crest& line : lines) {
        line = {line.tip * block + block / 2, line.prominence, (line.left + 0.5) * real(block) - 0.5,
                (line.right + 0.5) * real(block) - 0.5};
      }
      best = std::move(lines);
      best_clarity = clarity;
    }
    if (judged.values.size() < 2 * fewest_blocks) break;
    judged.values = judged_means = numerics::block_means(judged.values, 2);
    linear.values = linear_means = numerics::block_means(linear.values, 2);
  }
  return best;
}

/// Samples that leap far from both of their neighbours, which agree with each other.
Crests lone_spikes(std::span<const double> values) {
  constexpr double least_share_of_range = 0.1;
  constexpr double least_sigmas = 10;
  const auto [low, high] = std::ranges::minmax(values);
  const double least = std::max(least_share_of_range * (high - low), least_sigmas * sample_noise(values));
  Crests spikes;
  for (std::size_t i = 1; i + 1 < values.size(); ++i) {
    const double leap = std::abs(values[i] - (values[i - 1] + values[i + 1]) / 2);
    if (leap <= least || std::abs(values[i + 1] - values[i - 1]) > leap / 2) continue;
    spikes.push_back({i, leap, real(i) - 0.5, real(i) + 0.5});
  }
  return spikes;
}

/// A signal with its background taken out and its resonances turned upwards:
///
///     values = sign (power - tilt) / envelope
struct View {
  double sign = 1;
  std::vector<double> tilt;      ///< Empty for none.
  std::vector<double> envelope;  ///< Likewise.
  std::vector<double> values;
  Crests lines;
  bool in_stopband = false;

  [[nodiscard]] double power_at(double place, double value) const {
    return sign * value * (envelope.empty() ? 1 : numerics::interpolate(envelope, place)) +
           (tilt.empty() ? 0 : numerics::interpolate(tilt, place));
  }
};

/// Outside a stopband the light is brighter than any resonance in it, and has side lobes of its own.
Crests lines_in_stopband(const Signal& signal) {
  const std::optional<Stopband> band = find_stopband(signal.values);
  if (!band) return {};
  const Signal inside{band->samples.of(signal.values), signal.quantum};
  Crests lines = clearest_lines(inside, inside);
  constexpr double weakest_share = 0.01;  // Of the light outside.
  const auto [low, high] = std::ranges::minmax(signal.values);
  std::erase_if(lines, [&, weakest = weakest_share * (high - low)](const Crest& line) {
    return line.width() > band->widest_line || line.prominence < weakest;
  });
  constexpr std::size_t most_lines = 4;  // More are a comb, which may go on outside.
  if (lines.size() > most_lines) return {};
  const std::size_t offset = band->samples.begin;
  for (Crest& line : lines)
    line = {line.tip + offset, line.prominence, line.left + real(offset), line.right + real(offset)};
  return lines;
}

/// A spike is a glitch beside resonances that are well sampled, and may else be one itself.
void find_lines_without_glitches(View& view, double quantum) {
  constexpr double comb_of_spikes = 10;  // The evidence that they are evenly spaced, and so no glitches.
  constexpr double well_sampled = 5;     // Samples in a width.
  if (const Crests spikes = lone_spikes(view.values);
      !spikes.empty() && comb_evidence(spikes) < comb_of_spikes) {
    std::vector<double> mended = view.values;
    for (const Crest& spike : spikes)
      mended[spike.tip] = (view.values[spike.tip - 1] + view.values[spike.tip + 1]) / 2;
    view.lines = clearest_lines({mended, quantum}, {mended, quantum});
    if (median_of(view.lines, &Crest::width) > well_sampled) {
      view.values = std::move(mended);
      return;
    }
  }
  view.lines = clearest_lines({view.values, quantum}, {view.values, quantum});
}

View plain_view(std::span<const double> power, double sign) {
  const double quantum = smallest_step(power);
  View view{.sign = sign, .values = {power.begin(), power.end()}};
  for (double& value : view.values) value *= sign;
  view.lines = lines_in_stopband({view.values, quantum});
  view.in_stopband = !view.lines.empty();
  if (view.in_stopband) return view;
  // A steep baseline would push the tips and troughs aside, or leave none.
  view.tilt = dominant_tilt(power).value_or(std::vector<double>{});
  for (std::size_t i = 0; i < view.tilt.size(); ++i) view.values[i] -= sign * view.tilt[i];
  find_lines_without_glitches(view, quantum);
  if (!view.tilt.empty()) {
    constexpr double rounding = 1e-6;
    const double step = std::max(quantum, rounding * std::abs(view.tilt.back() - view.tilt.front()));
    view.lines = at_least(view.lines, least_steps_on_a_trend * step);
  }
  return view;
}

/// On a logarithmic scale a line is as prominent in dim light as in bright.
View decibel_view(std::span<const double> power, double sign, Envelope envelope) {
  View view{.sign = sign, .envelope = std::move(envelope.power)};
  std::vector<double> logs(power.size());
  std::vector<double> raw_logs(power.size());
  for (std::size_t i = 0; i < power.size(); ++i) {
    const double lifted = std::max(power[i] + envelope.floor, envelope.floor / 2);
    view.values.push_back(sign * lifted / view.envelope[i]);
    raw_logs[i] = std::log(lifted);
    logs[i] = sign * (raw_logs[i] - std::log(view.envelope[i]));
  }
  view.tilt.assign(1, -envelope.floor);
  const double quantum = smallest_step(raw_logs);
  constexpr double faintest_line = 0.005;  // 0.02 dB: less is what a polynomial leaves of a smooth envelope.
  view.lines = clearest_lines({logs, quantum}, {view.values, 0});
  std::erase_if(view.lines, [&, step = smallest_step(power)](const Crest& line) {
    return line.prominence < std::max(faintest_line * std::abs(view.values[line.tip]),
                                      least_steps_on_a_trend * step / view.envelope[line.tip]);
  });
  return view;
}

/// It has more lines, and most of those that the plain view has. Side lobes outside a stopband are broader
/// than the line within.
bool extends(const View& wider, const View& plain) {
  constexpr double most = 0.6;
  // What a polynomial leaves of a broad resonance has few crests, and broad ones.
  constexpr std::size_t fewest_broad_lines = 5;
  constexpr double narrow_share = 0.03;
  const bool narrow = median_of(wider.lines, &Crest::width) < narrow_share * real(wider.values.size());
  if (wider.lines.size() <= plain.lines.size() || (!narrow && wider.lines.size() < fewest_broad_lines))
    return false;
  constexpr double like_widths = 1.5;
  if (plain.in_stopband &&
      median_of(wider.lines, &Crest::width) > like_widths * median_of(plain.lines, &Crest::width)) {
    return false;
  }
  const auto kept = std::ranges::count_if(plain.lines, [&wider](const Crest& line) {
    return !between(wider.lines, line.left, line.right + 1).empty();
  });
  return static_cast<double>(kept) >= most * real(plain.lines.size());
}

std::optional<double> extinction_db(double one_level, double other_level) {
  const auto [dark, bright] = std::minmax(one_level, other_level);
  return dark > 0 && std::isfinite(bright) ? std::optional(decibels(bright / dark)) : std::nullopt;
}

}  // namespace

std::vector<Resonance> find_lines(std::span<const double> power, bool dips) {
  const double sign = dips ? -1 : 1;
  View view = plain_view(power, sign);
  if (std::optional<Envelope> envelope = find_envelope(power)) {
    View wider = decibel_view(power, sign, std::move(*envelope));
    if (extends(wider, view)) view = std::move(wider);
  }
  std::vector<Resonance> resonances;
  for (const auto& [line, tip_level, trough_level] : fit_lines(view.lines, view.values)) {
    const auto power_of = [&view, centre = line.centre](double value) {
      return view.power_at(centre, value);
    };
    resonances.push_back({.centre = line.centre,
                          .width = line.width,
                          .baseline = power_of(line.baseline),
                          .height = power_of(line.baseline + line.height) - power_of(line.baseline),
                          .extinction_db = extinction_db(power_of(tip_level), power_of(trough_level))});
  }
  return resonances;
}

}  // namespace etalon::lines
