#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/server/web/http_server.hpp"

namespace etalon {

/// 128 bits from the kernel, in hexadecimal.
[[nodiscard]] std::string make_page_token();

/// Why a request may not be served, if it may not. Its target must begin with "/TOKEN/". Its Host must name
/// this machine, which defeats DNS rebinding; any port will do, so that an SSH tunnel works. Its Origin,
/// where a browser gives one, must be that host.
[[nodiscard]] std::optional<std::string> access_refusal(const HttpRequest& request, std::string_view token);

}  // namespace etalon
