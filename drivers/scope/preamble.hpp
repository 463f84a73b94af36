#pragma once

#include <optional>
#include <string_view>

namespace etalon {

/// The answer to :WAV:PRE? of Rigol and Keysight scopes, which differ in the unit of `y_origin`.
struct Preamble {
  double format = 0;  ///< 0 is bytes, 1 words.
  double type = 0;
  double points = 0;
  double x_increment = 0;
  double x_origin = 0;
  double x_reference = 0;
  double y_increment = 0;
  double y_origin = 0;
  double y_reference = 0;
};

/// Gives nothing unless there are ten numbers, both increments are positive, and the last field is near the
/// middle of the codes. A reply that was cut within that field would otherwise pass.
[[nodiscard]] std::optional<Preamble> parse_preamble(std::string_view reply);

}  // namespace etalon
