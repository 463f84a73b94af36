#pragma once

#include <memory>

#include "daemon/protocol/requests.hpp"
#include "daemon/server/jobs/work.hpp"

namespace etalon {

[[nodiscard]] std::unique_ptr<Work> make_track_work(TrackRequest request);
[[nodiscard]] std::unique_ptr<Work> make_trim_work(TrimRequest request);

}  // namespace etalon
