#include "drivers/scope/preamble.hpp"

#include "drivers/scpi/reply.hpp"

namespace etalon {

std::optional<Preamble> parse_preamble(std::string_view reply) {
  const auto fields = parse_scpi_numbers(reply);
  if (!fields || fields->size() != 10) return std::nullopt;
  const std::vector<double>& f = *fields;
  const Preamble preamble{f[0], f[1], f[2], f[4], f[5], f[6], f[7], f[8], f[9]};
  // A reference code that has lost its last digit is under a tenth of the range.
  constexpr double least_reference_share = 0.11;
  const double reference_share = preamble.y_reference / (preamble.format == 0 ? 0x100 : 0x10000);
  if (preamble.x_increment <= 0 || preamble.y_increment <= 0 || reference_share < least_reference_share ||
      reference_share > 1) {
    return std::nullopt;
  }
  return preamble;
}

}  // namespace etalon
