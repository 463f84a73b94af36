#pragma once

#include <cmath>
#include <random>

#include "synth/model/etalon.hpp"

namespace etalon::testing {

/// Reflectivities from 0.2 to 0.997, lengths from 5 to 100 cm, any phases, and loss in every other stack.
inline Etalon random_etalon(std::mt19937_64& random, int cavities) {
  const auto between = [&random](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  Etalon etalon;
  for (int i = 0; i <= cavities; ++i) etalon.reflectivities.push_back(1 - std::pow(10, between(-2.5, -0.1)));
  for (int i = 0; i < cavities; ++i) {
    etalon.optical_lengths_m.push_back(between(0.05, 1));
    etalon.phases_rad.push_back(between(-3.2, 3.2));
  }
  if (between(0, 1) < 0.5) etalon.round_trip_survival = between(0.9, 1);
  return etalon;
}

}  // namespace etalon::testing
