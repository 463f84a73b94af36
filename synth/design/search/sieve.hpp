#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "synth/design/problem.hpp"
#include "synth/design/search/fields.hpp"

namespace etalon {

/// A bound has to be passed by this share, so that rounding never throws out a design that ties.
inline constexpr double tie_margin = 1e-6;

/// Throws designs out cheaply, and only ever on proof that they cost more than `to_beat` or break a
/// constraint. Each thread has its own.
class Sieve {
 public:
  virtual ~Sieve() = default;

  /// `alive` stands for the choices from `first` on, for the cavity that follows `prefix`. Clears those that
  /// no way of finishing the stack can save.
  virtual void sift(Picks prefix, int first, std::span<std::uint8_t> alive, double to_beat) = 0;

  /// The design_cost of a whole stack, or nothing if it is thrown out.
  [[nodiscard]] virtual std::optional<double> cost(Picks picks, double to_beat) = 0;
};

/// Holds the tables that its sieves share. The problem must outlive them all.
using SieveMaker = std::function<std::unique_ptr<Sieve>()>;

/// Judges by rejection in the problem's band, whether or not it has a shape.
[[nodiscard]] SieveMaker rejection_sieves(const DesignProblem& problem);

/// Judges by the mean square error from the problem's shape.
[[nodiscard]] SieveMaker shape_sieves(const DesignProblem& problem);

}  // namespace etalon
