#include "drivers/scpi/instrument_notes.hpp"

#include <algorithm>
#include <utility>

#include "drivers/transport/text.hpp"

namespace etalon {

Identity InstrumentNotes::meet(std::string_view role, Identity identity) {
  const std::scoped_lock lock(mutex_);
  Page& page = pages_[std::string(role)];
  if (!page.identity.maker.empty() && page.identity != identity) page = {};
  page.identity = identity;
  return identity;
}

bool InstrumentNotes::is_identity(std::string_view role, std::string_view reply) const {
  if (!looks_like_identity(reply)) return false;
  const std::scoped_lock lock(mutex_);
  const auto page = pages_.find(role);
  return page != pages_.end() && page->second.identity == parse_identity(reply);
}

Support InstrumentNotes::support(std::string_view role, std::string_view query) const {
  const std::scoped_lock lock(mutex_);
  const auto page = pages_.find(role);
  if (page == pages_.end()) return Support::unknown;
  const auto found = page->second.queries.find(query);
  return found == page->second.queries.end() ? Support::unknown : found->second;
}

void InstrumentNotes::learn(std::string_view role, std::string_view query, Support support) {
  const std::scoped_lock lock(mutex_);
  pages_[std::string(role)].queries[std::string(query)] = support;
}

void InstrumentNotes::warn(std::string_view role, std::string warning) {
  constexpr std::size_t most_warnings = 20;  // Some quote the instrument, which could vary without end.
  const std::scoped_lock lock(mutex_);
  std::vector<std::string>& warnings = pages_[std::string(role)].warnings;
  if (warnings.size() < most_warnings && std::ranges::count(warnings, warning) == 0) {
    warnings.push_back(std::move(warning));
  }
}

std::vector<std::string> InstrumentNotes::warnings() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> all;
  for (const auto& [role, page] : pages_) all.insert(all.end(), page.warnings.begin(), page.warnings.end());
  return all;
}

}  // namespace etalon
