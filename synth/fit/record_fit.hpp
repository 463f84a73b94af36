#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "synth/fit/report/summary.hpp"

// The steps of a full fit, for fit_etalon() and for the tracker.

namespace etalon::fit {

/// Throws InputError for options that make no sense, or that do not suit the design.
void check_options(const Design& design, const FitOptions& options);

/// The channels that the options name, or why they cannot be fitted. The trace must outlive them.
[[nodiscard]] std::variant<Channels, Doubt> examine_channels(const Trace& trace, const FitOptions& options);

/// Why a record is not worth fitting, if it is not.
[[nodiscard]] std::optional<Doubt> doubt_of_record(const Record& record);

/// `keep` is shown the models behind the summary, if there are any.
[[nodiscard]] FitSummary fit_record(Record record, const Design& design, const FitOptions& options,
                                    const std::function<void(const Task&, const Selection&)>& keep = {});

}  // namespace etalon::fit
