#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etalon {

// Each parser takes the whole of a reply, apart from padding, or gives nothing.

/// A finite decimal number, such as "+5.0E-01".
[[nodiscard]] std::optional<double> parse_scpi_number(std::string_view reply);

/// A number followed by `unit`, perhaps with a prefix, in Siglent's manner: "0.5HZ", "1.00GSa/s".
[[nodiscard]] std::optional<double> parse_scpi_quantity(std::string_view reply, std::string_view unit);

/// A number in any of the ways that a scope gives a setting: "0.2", "2.00E-01S", "1.4M", "7.00E+01pts".
[[nodiscard]] std::optional<double> parse_scpi_setting(std::string_view reply);

/// Whether a reply stands for the word that was sent: in its long or short form, or as another spelling of
/// the same flag. A number that ends the word must end the reply.
[[nodiscard]] bool is_scpi_word(std::string_view reply, std::string_view word);

/// Numbers parted by commas.
[[nodiscard]] std::optional<std::vector<double>> parse_scpi_numbers(std::string_view reply);

/// 0, 1, OFF or ON.
[[nodiscard]] std::optional<bool> parse_scpi_flag(std::string_view reply);

/// The bytes of a definite-length block, which must be all there. They lie within `reply`.
[[nodiscard]] std::optional<std::string_view> parse_scpi_block(std::string_view reply);

/// An entry of an error queue. Code 0 means that the queue is empty; positive codes are errors too.
struct QueuedError {
  int code = 0;
  std::string text;
};

/// `-113,"Undefined header"`. The closing quote is required: it shows that the reply was not cut.
[[nodiscard]] std::optional<QueuedError> parse_scpi_error(std::string_view reply);

/// A number for a command, whatever the locale: ten digits at most.
[[nodiscard]] std::string format_scpi_number(double value);

}  // namespace etalon
