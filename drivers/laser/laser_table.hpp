#pragma once

#include <span>
#include <string_view>

#include "drivers/scpi/identity.hpp"

namespace etalon {

/// The headers by which one family of controllers is worked. Each setting is also asked back, with a question
/// mark. Which of the queries a scan can do without is the driver's decision, and the same for all.
struct LaserCommands {
  std::string_view makers;  ///< Whatever fits both takes these commands, even if its limits are not known.
  std::string_view models;

  std::string_view output;
  std::string_view mode;
  std::string_view setpoint;
  std::string_view limit;
  std::string_view modulation;
  std::string_view tec_output;
  std::string_view tec_mode;
  std::string_view temperature_unit;
  std::string_view temperature_setpoint;

  std::string_view current_query;
  std::string_view temperature_query;
  std::string_view interlock_query;
  std::string_view key_query;
  std::string_view overheating_query;
  std::string_view at_limit_query;

  /// What an error number means for the user, where it is a protection's doing. Empty otherwise.
  std::string_view (*remedy)(int code);
};

struct LaserModel {
  std::string_view driver;  ///< As a bench file names it.
  std::string_view name;
  std::string_view makers;  ///< Patterns, as Identity::matches() takes them.
  std::string_view models;
  const LaserCommands* commands;
  double max_current_a;
  double current_step_a;
  double modulation_a_per_v;
};

/// The first is the one that is spoken to until the controller has said who it is.
[[nodiscard]] std::span<const LaserModel> laser_models();

/// The row for this instrument, or null.
[[nodiscard]] const LaserModel* find_laser_model(const Identity& identity);

}  // namespace etalon
