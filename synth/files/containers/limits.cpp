#include "synth/files/containers/limits.hpp"

#include <fmt/core.h>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

void check_limit(double amount, std::size_t limit, const std::string& name, std::string_view what) {
  if (amount <= static_cast<double>(limit)) return;
  throw InputError(
      fmt::format("{} is over the limit of {} {}; save the trace by itself, or as CSV", name, limit, what));
}

}  // namespace

void ContainerBudget::spend_bytes(double bytes) {
  check_limit((bytes_ += bytes) / 0x1p30, max_container_bytes >> 30U, name_, "GiB when unpacked");
}

void ContainerBudget::spend_values(double values) {
  check_limit(values_ += values, max_container_values, name_, "numbers");
}

void ContainerBudget::spend_entries(double entries) {
  check_limit(entries_ += entries, max_container_entries, name_, "parts");
}

void ContainerBudget::check_depth(std::size_t depth) const {
  check_limit(static_cast<double>(depth), max_container_depth, name_, "levels of nesting");
}

void ContainerBudget::refuse_damaged(const std::string& problem) const {
  throw InputError(fmt::format("{} is damaged or cut short: {}; copy or save it again", name_, problem));
}

}  // namespace etalon
