#pragma once

#include <string_view>

#include "synth/fit/fit.hpp"
#include "synth/fit/model/model.hpp"

namespace etalon::fit {

/// What every stage of a fit reads.
struct Task {
  Record record;
  Model design;  ///< It has no sweep.
  Fibre fibre;
  FitOptions options;

  [[nodiscard]] bool is_stopped() const { return options.stop.stop_requested(); }
  void announce(std::string_view step) const {
    if (options.progress) options.progress(step);
  }
};

}  // namespace etalon::fit
