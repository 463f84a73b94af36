#pragma once

#include <cstddef>
#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <variant>

#include "daemon/protocol/failure.hpp"

namespace etalon {

inline constexpr std::size_t longest_message_bytes = std::size_t{256} << 10U;
inline constexpr std::size_t largest_batch = 1000;
inline constexpr std::size_t longest_answer_bytes = std::size_t{16} << 20U;

inline constexpr int invalid_params_code = -32602;

/// Takes a call's result or failure. It is called at most once, at any time, on the thread that dispatched.
using Reply = std::function<void(const std::variant<nlohmann::ordered_json, Failure>&)>;

/// `params` is an object, an array or null. It may throw instead of replying.
using CallHandler =
    std::function<void(const std::string& method, const nlohmann::ordered_json& params, const Reply& reply)>;

/// Does the next request of a line, and returns whether any is left.
using NextRequest = std::function<bool()>;

/// Handles one line of JSON-RPC 2.0: a request, a notification or a batch of them. It goes a request at a
/// time, so that others can be served within a long batch. Once every request has its reply, `send` is given
/// one line; it is never called where there are only notifications. Until then the replies are held, and
/// `hold` is told of each change in their bytes.
[[nodiscard]] NextRequest dispatch(std::string_view line, CallHandler handler,
                                   const std::function<void(std::string)>& send,
                                   const std::function<void(std::ptrdiff_t)>& hold = {});

/// The response to a message whose ID cannot be known.
[[nodiscard]] std::string refusal_line(const Failure& failure);

[[nodiscard]] std::string notification_line(std::string_view method, const nlohmann::ordered_json& params);

}  // namespace etalon
