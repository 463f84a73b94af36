#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "synth/design/passband.hpp"
#include "synth/design/search/sieve.hpp"

// A sum of squares only grows, so a design is dropped as soon as part of its sum exceeds the one to beat. The
// target's brightest points come first: that is where most designs go furthest wrong.

namespace etalon {
namespace {

struct SampledShape {
  std::unique_ptr<const SampledProblem> sampled;
  std::vector<Reals> wanted;
  std::vector<Reals> direct;  ///< The numerator's size; 0 in the lanes that pad the last pack.
  bool complete;              ///< Whether the tables had room for every point.
};

SampledShape sample_shape(const DesignProblem& problem) {
  const WantedShape& shape = *problem.shape;
  std::vector<std::size_t> order(shape.amplitude.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater{}, [&shape](std::size_t k) { return shape.amplitude[k]; });
  order.resize(std::min(order.size(), SampledProblem::most_samples(problem)));

  const std::size_t packs = (order.size() + pack_size - 1) / pack_size;
  std::vector<double> detuning_hz(packs * pack_size);
  for (std::size_t i = 0; i < order.size(); ++i) detuning_hz[i] = shape.detuning_hz[order[i]];
  SampledShape result{std::make_unique<SampledProblem>(problem, detuning_hz), std::vector<Reals>(packs),
                      std::vector<Reals>(packs), order.size() == shape.amplitude.size()};
  for (std::size_t i = 0; i < order.size(); ++i) {
    result.wanted[i / pack_size][i % pack_size] = shape.amplitude[order[i]];
    result.direct[i / pack_size][i % pack_size] = std::sqrt(result.sampled->direct_power);
  }
  return result;
}

class ShapeSieve : public Sieve {
 public:
  ShapeSieve(std::shared_ptr<const SampledShape> shape, std::unique_ptr<Sieve> band_sieve)
      : shape_(std::move(shape)),
        sampled_(*shape_->sampled),
        band_sieve_(std::move(band_sieve)),
        fields_(sampled_) {}

  void sift(Picks prefix, int first, std::span<std::uint8_t> alive, double /*to_beat*/) override {
    if (sampled_.problem.worst_rejection_db) band_sieve_->sift(prefix, first, alive, no_rival);
  }

  std::optional<double> cost(Picks picks, double to_beat) override {
    const WantedShape& shape = *sampled_.problem.shape;
    const auto points = static_cast<double>(shape.amplitude.size());
    double sum = 0;
    for (std::size_t done = 0; done < sampled_.packs;) {
      // The runs grow: a design that has lasted so far is likely to last longer.
      const std::size_t more = std::min(done / 2 + 4, sampled_.packs - done);
      const Step step = from_pack(fields_.last_step(picks, done + more), done);
      sum += squared_error(step, more, &shape_->direct[done], &shape_->wanted[done]);
      if (sum > to_beat * points * (1 + tie_margin)) return std::nullopt;
      done += more;
    }
    if (band_sieve_ && !band_sieve_->cost(picks, no_rival)) return std::nullopt;
    return shape_->complete ? sum / points : mean_square_error(sampled_.etalon(picks), shape);
  }

 private:
  static constexpr double no_rival = std::numeric_limits<double>::infinity();

  std::shared_ptr<const SampledShape> shape_;
  const SampledProblem& sampled_;
  std::unique_ptr<Sieve> band_sieve_;  ///< Enforces the limits in the band, where there are any.
  Fields fields_;
};

}  // namespace

SieveMaker shape_sieves(const DesignProblem& problem) {
  const auto shape = std::make_shared<const SampledShape>(sample_shape(problem));
  const SieveMaker band_sieves = has_band_limits(problem) ? rejection_sieves(problem) : nullptr;
  return [shape, band_sieves] {
    return std::make_unique<ShapeSieve>(shape, band_sieves ? band_sieves() : nullptr);
  };
}

}  // namespace etalon
