#include "daemon/cli/design/grating_advice.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "daemon/cli/design/wording.hpp"
#include "synth/design/grating_match.hpp"
#include "synth/model/units.hpp"

namespace etalon {

void add_grating_advice(const Design& design, std::optional<double> rejection_db,
                        std::optional<double> most_loss_db, nlohmann::ordered_json& json, std::string& text) {
  constexpr double most_resonances = 2000;
  const std::vector<double>& lengths_m = design.etalon.optical_lengths_m;
  const double resonances =
      design.band->fsr_hz / free_spectral_range_hz(std::reduce(lengths_m.begin(), lengths_m.end()));
  if (design.fibre.grating_length_m == 0 || lengths_m.size() > most_designed_cavities ||
      resonances > most_resonances)
    return;

  const auto [acceptance, hold_hz] = grating_match(design, rejection_db, most_loss_db);
  json["grating_match"] = {{"centre_hold_hz", hold_hz},
                           {"accepted_rejection_db", acceptance.rejection_db},
                           {"accepted_insertion_loss_db", acceptance.insertion_loss_db}};
  text += fmt::format("\nFor {:.2f} dB of rejection and at most {:.2f} dB of loss, {}.\n",
                      acceptance.rejection_db, acceptance.insertion_loss_db,
                      hold_hz == 0
                          ? "even gratings that match perfectly will not do"
                          : fmt::format("keep each grating's centre within +-{} ({}) of the laser",
                                        format_quantity(span_m(hold_hz, design.fibre.wavelength_m), "m", 3),
                                        format_quantity(hold_hz, "Hz", 3)));
  if (design.grating_centres_m.empty()) return;
  const auto [wavelength_m, found] = best_laser_setting(design);
  json["best_laser"] = {{"wavelength_m", wavelength_m},
                        {"rejection_db", found.rejection_db},
                        {"insertion_loss_db", found.insertion_loss_db}};
  text += fmt::format(
      "Set the laser to {} and trim there: these gratings then reject {:.2f} dB at {:.2f} dB of loss.\n",
      nanometres({wavelength_m}), found.rejection_db, found.insertion_loss_db);
}

}  // namespace etalon
