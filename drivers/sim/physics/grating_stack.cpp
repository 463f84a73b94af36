#include "drivers/sim/physics/grating_stack.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>

#include "drivers/sim/physics/phasor.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

using Jones = Eigen::Matrix2cd;

/// The coupled-mode solution (Erdogan, J. Lightwave Technol. 15, 1277). With k = atanh sqrt(R),
/// d = 2 pi x (dv - centre) / c and g^2 = k^2 - d^2, the waves on the near side follow from those on the far
/// side:
///
///     forward  = direct F + cross B,          direct = cosh g + j d sinh(g) / g
///     backward = cross* F + direct* B,        cross  = j k sinh(g) / g
struct GratingMatrix {
  std::complex<double> direct;
  std::complex<double> cross;
};

double coupling_of(const Grating& grating) { return std::atanh(std::sqrt(grating.reflectivity)); }

GratingMatrix transfer_of(const Grating& grating, double coupling, double detuning_hz) {
  const double mismatch =
      rad_per_turn / speed_of_light_m_per_s * grating.optical_length_m * (detuning_hz - grating.centre_hz);
  const double g_squared = coupling * coupling - mismatch * mismatch;
  const double g = std::sqrt(std::abs(g_squared));
  constexpr double band_edge = 1e-5;  // Below this g, cosh g and sinh(g) / g are 1 within 1e-10.
  double even = 1;
  double odd = 1;
  if (g > band_edge && g_squared > 0) {
    const double growth = std::exp(g);
    even = (growth + 1 / growth) / 2;
    odd = (growth - even) / g;
  } else if (g > band_edge) {
    even = std::cos(g);
    odd = std::sin(g) / g;
  }
  return {{even, mismatch * odd}, {0, coupling * odd}};
}

/// exp(j retardance / 2) along the axis and its conjugate across it. It is symmetric, so the way back has the
/// same matrix, and unitary, so its conjugate undoes it.
Jones jones_of(const Retarder& retarder) {
  const double cos = std::cos(2 * retarder.axis_rad);
  const double sin = std::sin(2 * retarder.axis_rad);
  const std::complex<double> split(0, std::sin(retarder.retardance_rad / 2));
  return std::cos(retarder.retardance_rad / 2) * Jones::Identity() + split * Jones{{cos, sin}, {sin, -cos}};
}

}  // namespace

double Grating::reflection_lag_rad(double detuning_hz) const {
  const GratingMatrix transfer = transfer_of(*this, coupling_of(*this), detuning_hz);
  return std::arg(transfer.direct * std::copysign(1.0, transfer.cross.imag()));
}

// From the far end, where nothing comes back, to the near one. Each column is one polarisation of what
// leaves.
void GratingStack::respond(Port port, std::span<const double> detuning_hz,
                           std::span<const std::vector<double>> fibre_turns, std::span<double> share) const {
  std::vector<double> couplings;
  couplings.reserve(gratings.size());
  for (const Grating& grating : gratings) couplings.push_back(coupling_of(grating));
  const double amplitude_a_pass = std::pow(round_trip_survival, 0.25);
  std::vector<Jones> passes;
  std::vector<Jones> undone_passes;
  for (const Retarder& retarder : retarders) {
    passes.emplace_back(jones_of(retarder) * amplitude_a_pass);
    undone_passes.emplace_back(jones_of(retarder).conjugate() / amplitude_a_pass);
  }
  const Eigen::Vector2cd incident(input[0], input[1]);

  for (std::size_t i = 0; i < share.size(); ++i) {
    GratingMatrix transfer = transfer_of(gratings.back(), couplings.back(), detuning_hz[i]);
    Jones forward = transfer.direct * Jones::Identity();
    Jones backward = std::conj(transfer.cross) * Jones::Identity();
    for (std::size_t m = retarders.size(); m-- > 0;) {
      // No power depends on a phase that both waves share, so the backward one takes the whole round trip.
      // Two reflections of -j each make up the minus sign.
      const Phasor trip(fibre_turns[m][i]);
      const Jones leaving = undone_passes[m] * forward;
      const Jones returning = (passes[m] * backward) * std::complex(-trip.cos, trip.sin);
      transfer = transfer_of(gratings[m], couplings[m], detuning_hz[i]);
      forward = transfer.direct * leaving + transfer.cross * returning;
      backward = std::conj(transfer.cross) * leaving + std::conj(transfer.direct) * returning;
    }
    const Eigen::Vector2cd through = forward.inverse() * incident;
    share[i] = port == Port::transmitted ? through.squaredNorm() : (backward * through).squaredNorm();
  }
}

}  // namespace etalon::sim
