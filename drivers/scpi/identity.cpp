#include "drivers/scpi/identity.hpp"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

bool fits_any(const std::string& text, std::string_view patterns) {
  return std::ranges::any_of(split_fields(patterns, "|"), [&](std::string_view pattern) {
    return fnmatch(std::string(pattern).c_str(), text.c_str(), FNM_CASEFOLD) == 0;
  });
}

}  // namespace

std::string Identity::text() const { return fmt::format("{},{},{},{}", maker, model, serial, firmware); }

bool Identity::matches(std::string_view makers, std::string_view models) const {
  return fits_any(maker, makers) && fits_any(model, models);
}

Identity parse_identity(std::string_view reply) {
  const std::string_view text = trim_padding(reply);
  const std::vector<std::string_view> fields = split_fields(text, ",");
  if (!is_printable(text) || fields.size() < 4 || fields[0].empty() || fields[1].empty()) {
    throw InstrumentError(InstrumentFault::bad_reply,
                          fmt::format("the answer to *IDN? was {}, not maker, model, serial number and "
                                      "firmware; check the address and the cable",
                                      quote_bytes(reply)));
  }
  Identity identity{std::string(fields[0]), std::string(fields[1]), std::string(fields[2]),
                    std::string(fields[3])};
  for (std::size_t i = 4; i < fields.size(); ++i) identity.firmware += fmt::format(",{}", fields[i]);
  return identity;
}

}  // namespace etalon
