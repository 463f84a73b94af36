#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "daemon/command/command.hpp"
#include "daemon/scan/known_scale.hpp"
#include "synth/model/design.hpp"

// The flags that the commands which fit a trace share.

namespace etalon {

/// --anchor, --anchor-sigma and --calibration: where the scale comes from when there is no reference.
[[nodiscard]] std::vector<Option> scale_options();

/// trace_options(), the flags that say which channel is which, --design and scale_options().
[[nodiscard]] std::vector<Option> analysis_options();

[[nodiscard]] Option tolerance_option();
[[nodiscard]] std::optional<double> given_tolerance_m(const Arguments& arguments);

/// What scale_options() say, for an etalon of this design.
[[nodiscard]] KnownScale given_scale(const Arguments& arguments, const Design& design);

/// A standard uncertainty, which is 0 where the option is absent.
[[nodiscard]] double given_sigma(const Arguments& arguments, std::string_view option, std::string_view unit);

}  // namespace etalon
