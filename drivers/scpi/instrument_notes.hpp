#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/scpi/identity.hpp"

namespace etalon {

/// Whether an instrument's firmware answers a query.
enum class Support { unknown, present, missing };

/// What drivers have learnt of a bench's instruments, by role, and what the user should be told of it. It
/// outlives the drivers, since finding that a query is missing costs timeouts. Thread-safe.
class InstrumentNotes {
 public:
  /// Forgets all that was noted of another instrument in this role. Returns its argument.
  Identity meet(std::string_view role, Identity identity);
  /// Whether a reply is the identity of the instrument last met in this role.
  [[nodiscard]] bool is_identity(std::string_view role, std::string_view reply) const;

  [[nodiscard]] Support support(std::string_view role, std::string_view query) const;
  void learn(std::string_view role, std::string_view query, Support support);

  void warn(std::string_view role, std::string warning);
  /// Each once. They stand for as long as their instrument stays.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Page {
    Identity identity;
    std::map<std::string, Support, std::less<>> queries;
    std::vector<std::string> warnings;
  };

  mutable std::mutex mutex_;
  std::map<std::string, Page, std::less<>> pages_;
};

}  // namespace etalon
