#pragma once

#include <span>
#include <string_view>

namespace etalon {

/// How a family spells one setting. {0} stands for the channel and {1} for the value.
struct SupplySetting {
  std::string_view command;
  std::string_view query;
};

/// A mode that ties one output to another, and would move this one, or a stranger's load, behind our back.
struct SupplyCoupling {
  std::string_view models;
  int first_channel;
  int last_channel;
  std::string_view query;  ///< Its reply is 0 or OFF where the outputs are independent.
};

struct SupplyFamily {
  std::string_view name;
  std::string_view makers;
  std::string_view models;
  SupplySetting voltage;
  SupplySetting current_limit;
  SupplySetting voltage_limit;
  SupplySetting voltage_limit_on;  ///< Empty where it is always on.
  std::string_view switch_on;
  std::string_view switch_off;
  std::string_view is_on;
  std::string_view measured_voltage;
  std::span<const SupplyCoupling> couplings;
};

[[nodiscard]] std::span<const SupplyFamily> supply_families();

}  // namespace etalon
