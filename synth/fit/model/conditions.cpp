#include "synth/fit/model/conditions.hpp"

#include <algorithm>

namespace etalon::fit {

Conditions::Conditions(const Model& model, const Grid& grid, std::span<Parameter* const> unknowns)
    : at{{model.size()}},
      unknowns_(unknowns),
      values_(Table::Zero(grid.samples.size(),
                          static_cast<Eigen::Index>(at.of(model.distortions.size(), Quantities::log_gain)))),
      ones_(Array::Ones(grid.samples.size())) {}

void Conditions::add(std::size_t quantity, const Parameter& parameter, const Eigen::Ref<const Array>& basis) {
  if (parameter.value != 0) (*this)[quantity] += parameter.value * basis;
  add_slopes(quantity, parameter, basis);
}

void Conditions::add_slopes(std::size_t quantity, const Parameter& parameter,
                            const Eigen::Ref<const Array>& slopes) {
  if (is_unknown(parameter)) terms_.push_back({quantity, &parameter, slopes});
}

bool Conditions::is_unknown(const Parameter& parameter) const {
  return std::ranges::find(unknowns_, &parameter) != unknowns_.end();
}

SweptStack Conditions::stack(const Grid& grid) const {
  return {at,
          {values_.data(), static_cast<std::size_t>(values_.rows())},
          rotations,
          static_cast<std::size_t>(grid.cells)};
}

}  // namespace etalon::fit
