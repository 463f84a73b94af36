#include "daemon/server/jobs/actuator_note.hpp"

#include "daemon/bench/open_bench.hpp"
#include "synth/files/whole_file.hpp"

namespace etalon {
namespace {

constexpr const char* actuator_note_name = "actuators-in-use.toml";

}  // namespace

void note_actuators(const std::filesystem::path& data_dir, const std::vector<ActuatorSettings>& actuators) {
  write_whole_file(data_dir / actuator_note_name, format_actuators(actuators));
}

void remove_actuator_note(const std::filesystem::path& data_dir) {
  std::error_code stays;  // Then the next start switches them off, which is safe.
  remove(data_dir / actuator_note_name, stays);
}

bool has_actuator_note(const std::filesystem::path& data_dir) {
  std::error_code unreadable;
  return exists(data_dir / actuator_note_name, unreadable);
}

std::string switch_off_noted_actuators(const std::filesystem::path& data_dir, Actuators* connected) {
  const std::string event = "a trim was cut short, and ";
  try {
    const std::vector<ActuatorSettings> noted = load_actuator_outputs(data_dir / actuator_note_name);
    const std::optional<Failure> left_on = connected != nullptr && connected->has_outputs(noted)
                                               ? connected->switch_off()
                                               : switch_off_outputs(noted);
    if (left_on) return event + left_on->message;
  } catch (const std::exception& error) {
    return event + "its actuators MAY BE ON; switch them off at their supplies: " + error.what();
  }
  remove_actuator_note(data_dir);
  return event + "its actuators have confirmed that they are off";
}

}  // namespace etalon
