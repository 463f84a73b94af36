#include "daemon/server/web/access.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <system_error>

namespace etalon {
namespace {

bool names_loopback(std::string_view host) {
  const std::size_t last_of_name = host.find_last_not_of("0123456789");
  if (last_of_name != std::string_view::npos && host[last_of_name] == ':') {
    host = host.substr(0, last_of_name);
  }
  return host == "127.0.0.1" || host == "localhost" || host == "[::1]";
}

/// Takes as long wherever the first difference lies.
bool begins_with_secret(std::string_view text, std::string_view secret) {
  if (text.size() < secret.size()) return false;
  unsigned difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) {
    difference |= static_cast<unsigned char>(text[i] ^ secret[i]);
  }
  return difference == 0;
}

}  // namespace

std::string make_page_token() {
  std::array<std::uint64_t, 2> words{};
  if (::getentropy(words.data(), sizeof words) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a token for the live page");
  }
  return fmt::format("{:016x}{:016x}", words[0], words[1]);
}

std::optional<std::string> access_refusal(const HttpRequest& request, std::string_view token) {
  if (!names_loopback(request.host)) return "the Host is not this machine; use 127.0.0.1 or localhost";
  if (request.origin && *request.origin != "http://" + request.host)
    return "another site may not use this page";
  if (!begins_with_secret(request.target, fmt::format("/{}/", token))) {
    return "the token is missing or out of date; 'etalon status' gives the page's whole address";
  }
  return std::nullopt;
}

}  // namespace etalon
