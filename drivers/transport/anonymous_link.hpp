#pragma once

#include <memory>
#include <set>
#include <string>

#include "drivers/transport/resource.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// The serial numbers that some links have seen. One may turn up on another's link.
using PrivateNames = std::set<std::string>;

/// `link`, with serial numbers in its replies turned into as many X's, and no serial number or address in its
/// errors. Not thread-safe where `names` is shared.
[[nodiscard]] std::unique_ptr<Transport> make_anonymous_link(std::unique_ptr<Transport> link,
                                                             const Resource& resource,
                                                             std::shared_ptr<PrivateNames> names);

}  // namespace etalon
