#pragma once

#include <optional>
#include <vector>

#include "synth/model/design.hpp"

namespace etalon {

struct Peak {
  double detuning_hz;
  double power;  ///< The transmitted share, from 0 to 1.
  /// False for a peak too narrow for double precision, as a dozen strong reflectors without loss can make.
  /// Its true power may be far higher.
  bool resolved = true;
};

/// How good a filter an etalon is. Both maxima are true ones, not samples.
struct Merit {
  double rejection_db;       ///< The stopband's maximum over the passband's: negative for a working filter.
  double insertion_loss_db;  ///< Of the passband's maximum: 0 or more.
  Peak passband;
  Peak stopband;

  [[nodiscard]] bool resolved() const { return passband.resolved && stopband.resolved; }
};

/// Throws InputError unless 0 < passband < FSR.
void check_band(const Band& band);

/// The figures for a passband about `centre_hz`. The stopband lies on both sides of it, which matters only
/// where phases or the centre make the spectrum lopsided.
[[nodiscard]] Merit merit(const Etalon& etalon, const Band& band, double centre_hz = 0);

/// The most that is transmitted from `low_hz` to `high_hz`, ends included, to one part in 10^8 or as near as
/// rounding allows. Throws InputError for a range of more than a million resonances.
[[nodiscard]] Peak highest_transmission(const Etalon& etalon, double low_hz, double high_hz);

/// The local maxima between `low_hz` and `high_hz`, in rising order. Two with a dip of less than about a
/// thousandth between them may count as one.
[[nodiscard]] std::vector<Peak> transmission_peaks(const Etalon& etalon, double low_hz, double high_hz);

/// The least detuning at which all cavities resonate together again, to within `slack_cycles` of a round
/// trip. The default forgives lengths written to four digits. Nothing beyond 200 FSRs of the longest cavity.
[[nodiscard]] std::optional<double> common_period_hz(const Etalon& etalon, double slack_cycles = 2e-3);

/// The band of a design that states none: its common period, with one FSR of the longest cavity as the
/// passband. Nothing where there is no such period, or the cavities are all equal.
[[nodiscard]] std::optional<Band> natural_band(const Etalon& etalon);

/// A power that no choice of lengths and phases can exceed with these reflectors and this loss.
[[nodiscard]] double transmission_ceiling(const std::vector<double>& reflectivities,
                                          double round_trip_survival);

}  // namespace etalon
