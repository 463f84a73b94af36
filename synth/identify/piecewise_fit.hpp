#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "synth/identify/vector_fit.hpp"

// Moving N poles together costs N^3, and takes many moves from an even start. But a pole near the unit circle
// shapes only the target beside it. So a target of hundreds of peaks starts with a pole at each, and its
// poles are moved a window at a time, with the rest held. Only the residues are solved for all at once.

namespace etalon {

/// One for each peak that stands clear of the noise, or for the `most` tallest.
[[nodiscard]] std::vector<std::complex<double>> poles_at_peaks(const Response& target, std::size_t most);

struct PiecewiseOptions {
  bool stable = false;
  std::size_t highest_order = 0;
};

class PiecewiseFit {
 public:
  /// The target must have passed check_response, and outlive this.
  PiecewiseFit(const Response& target, std::vector<std::complex<double>> poles, PiecewiseOptions options);

  [[nodiscard]] const VectorFit& current() const { return fit_; }

  /// Moves the poles of every window, and adds some where they pay. The fit may get worse.
  void refine();

 private:
  void solve_residues(const std::vector<std::complex<double>>& poles);

  const Response& target_;
  PiecewiseOptions options_;
  VectorFit fit_{};
  std::vector<std::complex<double>> errors_;
  std::size_t rounds_ = 0;
};

}  // namespace etalon
