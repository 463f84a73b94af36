#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "drivers/scope/preamble.hpp"
#include "drivers/scope/wave_descriptor.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/scpi/reply.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/reply_framer.hpp"
#include "drivers/transport/resource.hpp"

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

/// The replies in a stream that arrives in pieces of this size, up to the first that is refused.
std::vector<std::string> frame(std::string_view stream, std::size_t piece) {
  etalon::ReplyFramer framer;
  std::vector<std::string> replies;
  try {
    for (std::size_t i = 0; i < stream.size(); i += piece) {
      framer.append(stream.substr(i, piece));
      while (auto reply = framer.take()) replies.push_back(*reply);
    }
  } catch (const etalon::InstrumentError& error) {
    replies.emplace_back(error.what());
  }
  return replies;
}

void parse_every_way(std::string_view reply) {
  require(std::isfinite(etalon::parse_scpi_number(reply).value_or(0)));
  require(std::isfinite(etalon::parse_scpi_quantity(reply, "V").value_or(0)));
  require(!etalon::parse_scpi_flag(reply).has_value() || !etalon::parse_scpi_error(reply).has_value());
  if (const auto block = etalon::parse_scpi_block(reply)) {
    require(reply.find(*block) != std::string_view::npos);
  }
  require(std::isfinite(etalon::parse_scpi_setting(reply).value_or(0)));
  if (const auto wave = etalon::parse_wave_descriptor(reply)) require(wave->interval_s > 0);
  if (const auto preamble = etalon::parse_preamble(reply)) require(preamble->x_increment > 0);
  try {
    const etalon::Identity identity = etalon::parse_identity(reply);
    require(etalon::parse_identity(identity.text()) == identity);
  } catch (const etalon::InstrumentError& error) {
    require(error.fault() == etalon::InstrumentFault::bad_reply);
  }
}

void parse_as_resource(std::string_view text) {
  etalon::Resource resource;
  try {
    resource = etalon::parse_resource(text);
  } catch (const std::invalid_argument&) {
    return;
  }
  require(etalon::parse_resource(etalon::format_resource(resource)) == resource);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string stream(data, data + size);
  const std::vector<std::string> replies = frame(stream, size + 1);
  require(replies == frame(stream, 1 + size % 7));
  for (const std::string& reply : replies) parse_every_way(reply);
  parse_every_way(stream);
  parse_as_resource(stream);
  return 0;
}
