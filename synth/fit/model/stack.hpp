#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/numerics/series.hpp"
#include "synth/fit/record/record.hpp"
#include "synth/model/etalon.hpp"
#include "synth/model/units.hpp"

namespace etalon::fit {

/// The round-trip phase for each metre of optical length and each hertz of detuning.
inline constexpr double rad_per_m_hz = 2 * two_pi / speed_of_light_m_per_s;

/// A typical cavity with its splices loses 2 % a round trip.
inline constexpr double usual_log_loss = -3.9;

struct Cavity {
  double length_m = 0;
  double phase_rad = 0;
  double drift_rad_per_s = 0;
  double bend_rad_per_s2 = 0;  ///< The drift's term in the square of time.
  double log_loss_excess = 0;  ///< Over the stack's.
  double split_rad = 0;        ///< The second polarisation's phase less the first's.
  /// What each strip adds to the phase. Were they tied together, a drift that is not steady, or a slope that
  /// was matched one period of the pattern off, would pull on the lengths.
  std::array<double, most_strips> steps_rad{};
};

/// An etalon as it is fitted: every real number is allowed for every member.
struct Stack {
  std::vector<Cavity> cavities;
  std::vector<double> logits;        ///< ln(R / (1 - R)) of each reflector.
  double log_loss = usual_log_loss;  ///< ln(-ln(round-trip survival)).
  bool split = false;                ///< Whether there is a second polarisation.
  double split_logit = 0;            ///< Of the second polarisation's share of the light.

  [[nodiscard]] std::size_t size() const { return cavities.size(); }
  [[nodiscard]] double longest_m() const;
  /// The width at half height of a cavity's resonances, where no other cavity resonates.
  [[nodiscard]] double linewidth_hz(std::size_t cavity) const;
  [[nodiscard]] double narrowest_hz() const;
};

[[nodiscard]] double logistic(double logit);
[[nodiscard]] Stack to_stack(const Etalon& etalon);
/// With its phases between -pi and pi.
[[nodiscard]] Etalon to_etalon(const Stack& stack);
/// Seen from the other end.
[[nodiscard]] Stack mirrored(Stack stack);

/// The derivatives of a transmission.
struct Gradient {
  std::vector<double> by_phase;
  std::vector<double> by_log_loss;  ///< Of each cavity.
  std::vector<double> by_split;
  std::vector<double> by_logit;
  double by_split_logit = 0;
};

/// A stack made ready to be evaluated many times.
class Response {
 public:
  explicit Response(const Stack& stack, std::size_t strip = 0);

  [[nodiscard]] double transmission(double detuning_hz, double time_s) const;
  /// The same, leaving its derivatives in gradient().
  double differentiate(double detuning_hz, double time_s);
  [[nodiscard]] const Gradient& gradient() const { return gradient_; }

  /// A, whose roots are the resonances, for the first polarisation. It leaves in echoes() the part of A that
  /// turns with each cavity's phase.
  std::complex<double> denominator(double detuning_hz, double time_s) {
    return expand(detuning_hz, time_s, 0);
  }
  [[nodiscard]] std::span<const std::complex<double>> echoes() const { return echoes_; }

 private:
  /// What entered a cavity in the recursion, and its round trip.
  struct Stage {
    std::complex<double> a;
    std::complex<double> c;
    std::complex<double> trip;
  };

  [[nodiscard]] std::complex<double> round_trip(std::size_t m, double detuning_hz, double time_s,
                                                double polarisation) const;
  std::complex<double> expand(double detuning_hz, double time_s, double polarisation);
  double add_gradient(double detuning_hz, double time_s, double polarisation, double share);

  std::vector<Cavity> cavities_;
  std::vector<double> r_;
  std::vector<double> losses_;
  std::vector<double> amplitudes_;
  double direct_ = 1;
  double second_share_ = 0;

  std::vector<Stage> stages_;
  std::vector<std::complex<double>> echoes_;
  std::vector<std::complex<double>> by_r_;
  Gradient gradient_;
};

}  // namespace etalon::fit
