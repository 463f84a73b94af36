#include "daemon/protocol/json_rpc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "daemon/protocol/json_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

int error_code(const std::string& name) {
  if (name == "parse_error") return -32700;
  if (name == "invalid_request") return -32600;
  if (name == "no_such_method") return -32601;
  if (name == "bad_input" || name == "no_such_job") return invalid_params_code;
  return name == "internal" ? -32603 : -32000;
}

std::string response_line(const ordered_json& id, const std::variant<ordered_json, Failure>& outcome) {
  ordered_json response{{"jsonrpc", "2.0"}, {"id", id}};
  if (const auto* failure = std::get_if<Failure>(&outcome)) {
    response["error"] = {{"code", error_code(failure->name)},
                         {"message", failure->message},
                         {"data", {{"name", failure->name}}}};
  } else {
    response["result"] = std::get<ordered_json>(outcome);
  }
  return json_line(response);
}

ordered_json parse_message(std::string_view line) {
  ordered_json message = parse_json(line, longest_message_bytes);
  if (!message.is_array()) return message;
  if (message.empty()) throw NamedError({"invalid_request", "the batch is empty; put requests in it"});
  if (message.size() > largest_batch) throw NamedError(over_limit("the batch", largest_batch, "requests"));
  return message;
}

bool can_be_id(const ordered_json& id) { return id.is_string() || id.is_number() || id.is_null(); }

std::optional<std::string_view> request_flaw(const ordered_json& request) {
  if (!request.is_object()) return "a request is an object";
  if (request.value("jsonrpc", ordered_json()) != "2.0") return R"(a request must have "jsonrpc": "2.0")";
  if (!request.value("method", ordered_json()).is_string()) {
    return R"(a request must have a "method" in quotes)";
  }
  if (!can_be_id(request.value("id", ordered_json()))) return R"("id" must be a string or a number)";
  const ordered_json params = request.value("params", ordered_json());
  if (!params.is_structured() && !params.is_null()) return R"("params" must be an object or an array)";
  return std::nullopt;
}

/// The responses to one line, which go out together and in the order asked.
class Responses {
 public:
  Responses(bool batch, std::function<void(std::string)> send, std::function<void(std::ptrdiff_t)> hold)
      : batch_(batch), send_(std::move(send)), hold_(std::move(hold)) {}

  std::size_t reserve() {
    ++awaited_;
    lines_.emplace_back();
    return lines_.size() - 1;
  }

  void fill(std::size_t place, const ordered_json& id, const std::variant<ordered_json, Failure>& outcome) {
    const Failure too_long{"limit",
                           "this was done, but the batch's answers are too long; send smaller batches"};
    lines_[place] = bytes_ < longest_answer_bytes ? response_line(id, outcome) : response_line(id, too_long);
    bytes_ += lines_[place].size();
    if (hold_) hold_(std::ssize(lines_[place]));
    release();
  }

  /// Called once for each place, and once when all of them have been reserved.
  void release() {
    if (--awaited_ > 0 || lines_.empty()) return;
    std::string text = batch_ ? "[" : "";
    for (const std::string& line : std::exchange(lines_, {})) {
      text += line;
      if (batch_) text.back() = ',';
    }
    if (batch_) text.replace(text.size() - 1, 1, "]\n");
    if (hold_) hold_(-static_cast<std::ptrdiff_t>(bytes_));
    send_(std::move(text));
  }

 private:
  bool batch_;
  std::function<void(std::string)> send_;
  std::function<void(std::ptrdiff_t)> hold_;
  std::vector<std::string> lines_;
  std::size_t awaited_ = 1;
  std::size_t bytes_ = 0;
};

void dispatch_request(const ordered_json& request, const CallHandler& handler,
                      const std::shared_ptr<Responses>& responses) {
  const auto flaw = request_flaw(request);
  const bool has_id = request.contains("id") && can_be_id(request["id"]);
  Reply reply = [](const auto& /*outcome*/) {};
  if (has_id || flaw) {
    reply = [responses, place = responses->reserve(), id = has_id ? request["id"] : ordered_json()](
                const auto& outcome) { responses->fill(place, id, outcome); };
  }
  try {
    if (flaw) throw NamedError({"invalid_request", std::string(*flaw)});
    handler(request["method"], request.value("params", ordered_json()), reply);
  } catch (const std::exception& error) {
    reply(failure_of(error));
  }
}

}  // namespace

NextRequest dispatch(std::string_view line, CallHandler handler, const std::function<void(std::string)>& send,
                     const std::function<void(std::ptrdiff_t)>& hold) {
  ordered_json message;
  try {
    message = parse_message(line);
  } catch (const NamedError& error) {
    send(refusal_line(failure_of(error)));
    return [] { return false; };
  }
  auto responses = std::make_shared<Responses>(message.is_array(), send, hold);
  return [message = std::move(message), handler = std::move(handler), responses = std::move(responses),
          done = std::size_t{0}]() mutable {
    dispatch_request(message.is_array() ? message[done] : message, handler, responses);
    if (message.is_array() && ++done < message.size()) return true;
    responses->release();
    return false;
  };
}

std::string refusal_line(const Failure& failure) { return response_line(nullptr, failure); }

std::string notification_line(std::string_view method, const ordered_json& params) {
  return json_line({{"jsonrpc", "2.0"}, {"method", method}, {"params", params}});
}

}  // namespace etalon
