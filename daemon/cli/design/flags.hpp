#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "daemon/command/command.hpp"
#include "synth/design/tolerance.hpp"
#include "synth/identify/identify.hpp"

// The flags that several of the design commands share.

namespace etalon {

/// The band, the goals and limits, the errors of a study of tolerance, and --index.
[[nodiscard]] std::vector<Option> filter_options();
/// --order and --stable.
[[nodiscard]] std::vector<Option> identification_options();

/// Either flag may be left out where there is a `fallback` to take it from.
[[nodiscard]] std::optional<Band> band_from(const Arguments& arguments, double wavelength_m,
                                            const std::optional<Band>& fallback);
[[nodiscard]] std::optional<double> rejection_goal_from(const Arguments& arguments);
[[nodiscard]] std::optional<double> most_loss_from(const Arguments& arguments);
[[nodiscard]] std::optional<BuildErrors> build_errors_from(const Arguments& arguments, const Fibre& fibre);
[[nodiscard]] PassbandLimits passband_limits_from(const Arguments& arguments, double wavelength_m);
[[nodiscard]] std::optional<double> group_index_from(const Arguments& arguments);

/// A share of power: "0.87" or "87%".
[[nodiscard]] double parse_share(std::string_view text);
[[nodiscard]] std::optional<double> share_from(const Arguments& arguments, std::string_view option);

/// A length that must not be negative.
[[nodiscard]] std::optional<double> length_from(const Arguments& arguments, std::string_view option);

/// Identifies as the flags say, with progress on standard error. Ctrl-C gives the best so far.
[[nodiscard]] Identification identify_as_asked(const Arguments& arguments, const Response& target);

/// Refuses, before any long work, an output that could not be written or would replace the input or another
/// output. `input` is the option that names the input file; the outputs are --out, --spectrum and --plot.
void check_outputs(const Arguments& arguments, std::string_view input);

}  // namespace etalon
