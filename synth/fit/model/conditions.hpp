#pragma once

#include <vector>

#include "synth/fit/model/grid.hpp"
#include "synth/fit/model/stack.hpp"

namespace etalon::fit {

/// Where each quantity that the signal depends on stands among the columns: the stack's, and then the
/// bench's.
struct Quantities : StackColumns {
  /// Those of each detector.
  enum Own : std::size_t { log_gain, offset, compression, log_lag, log_blur, own_count };

  [[nodiscard]] std::size_t detuning() const { return count(); }
  [[nodiscard]] std::size_t of(std::size_t detector, Own quantity) const {
    return detuning() + 1 + own_count * detector + quantity;
  }
};

/// The value of each quantity at each knot of a grid, and how it depends on the parameters. Effects speak
/// only to this, so none of them needs to know the signal's equation or its derivatives.
class Conditions {
 public:
  /// d(quantity) / d(parameter), at each knot.
  struct Term {
    std::size_t quantity = 0;
    const Parameter* parameter = nullptr;
    Array slopes;
  };

  /// Terms are kept only for the `unknowns`.
  Conditions(const Model& model, const Grid& grid, std::span<Parameter* const> unknowns);

  /// quantity += parameter * basis.
  void add(std::size_t quantity, const Parameter& parameter, const Eigen::Ref<const Array>& basis);
  /// quantity += parameter.
  void add(std::size_t quantity, const Parameter& parameter) { add(quantity, parameter, ones_); }
  /// For an effect that is not linear: it changes the values itself, and gives their derivatives here.
  void add_slopes(std::size_t quantity, const Parameter& parameter, const Eigen::Ref<const Array>& slopes);
  [[nodiscard]] bool is_unknown(const Parameter& parameter) const;

  [[nodiscard]] Table::ColXpr operator[](std::size_t quantity) {
    return values_.col(static_cast<Eigen::Index>(quantity));
  }
  [[nodiscard]] Table::ConstColXpr operator[](std::size_t quantity) const {
    return values_.col(static_cast<Eigen::Index>(quantity));
  }
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] SweptStack stack(const Grid& grid) const;

  Quantities at;
  std::vector<Rotation> rotations;

 private:
  std::span<Parameter* const> unknowns_;
  Table values_;
  Array ones_;
  std::vector<Term> terms_;
};

}  // namespace etalon::fit
