#include "daemon/protocol/job_id.hpp"

#include <fmt/core.h>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::size_t longest_job_id = 128;

}  // namespace

bool is_job_id(std::string_view id) {
  constexpr std::string_view allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
  return !id.empty() && id.size() <= longest_job_id &&
         id.find_first_not_of(allowed) == std::string_view::npos && id.front() != '.' && id.front() != '-';
}

void check_job_id(std::string_view id) {
  if (is_job_id(id)) return;
  throw InputError(
      fmt::format("the job ID '{}' is refused; give 1 to {} letters, digits, '_', '-' or '.', beginning with "
                  "a letter, a digit or '_'",
                  id.substr(0, 2 * longest_job_id), longest_job_id));
}

}  // namespace etalon
