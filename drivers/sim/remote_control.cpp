#include "drivers/sim/remote_control.hpp"

#include <fmt/format.h>

#include <cmath>

#include "drivers/sim/bench_state.hpp"
#include "drivers/sim/descriptions.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

/// The keys that only gratings with a length have.
std::string gratings_as_json(const Optics& optics) {
  if (!optics.options().real_light.gratings) return "";
  std::vector<double> centres_hz;
  for (const Grating& grating : optics.stack().gratings) centres_hz.push_back(grating.centre_hz);
  return fmt::format(R"(, "fibre_lengths_m": [{}], "grating_centres_hz": [{}])",
                     fmt::join(optics.fibre_lengths_m(), ", "), fmt::join(centres_hz, ", "));
}

/// The input is a Jones vector whose first part is real.
std::string birefringence_as_json(const Optics& optics) {
  if (!optics.options().real_light.birefringence) return "";
  std::vector<std::string> retarders;
  for (const Retarder& retarder : optics.stack().retarders) {
    retarders.push_back(fmt::format(R"({{"retardance_rad": {}, "axis_rad": {}}})", retarder.retardance_rad,
                                    retarder.axis_rad));
  }
  const auto& [along, across] = optics.stack().input;
  return fmt::format(R"(, "birefringence": [{}], "input": [{}, {}, {}])", fmt::join(retarders, ", "),
                     along.real(), across.real(), across.imag());
}

std::string actuators_as_json(const Truth& truth) {
  std::vector<std::string> outputs;
  outputs.reserve(truth.actuators.size());
  for (const OutputTruth& output : truth.actuators) {
    outputs.push_back(fmt::format(R"({{"on": {}, "voltage_v": {}, "highest_voltage_v": {}, )"
                                  R"("highest_current_limit_a": {}, "highest_voltage_limit_v": {}}})",
                                  output.on, output.voltage_v, output.highest_voltage_v,
                                  output.highest_current_limit_a, output.highest_voltage_limit_v));
  }
  return outputs.empty() ? "" : fmt::format(R"(, "actuators": [{}])", fmt::join(outputs, ", "));
}

std::string truth_as_json(BenchState& bench) {
  const Truth truth = bench.truth();
  const Etalon& etalon = bench.present_options().etalon;
  return fmt::format(
      R"({{"laser_on": {}, "tec_on": {}, "generator_on": {}, "highest_current_a": {}, "highest_demand_a": {}, )"
      R"("times_switched_on": {}, "exchanges": {}, "faults_struck": {}, "optical_lengths_m": [{}], )"
      R"("phases_rad": [{}]{}{}{}}})",
      truth.laser_on, truth.tec_on, truth.generator_on, truth.highest_current_a, truth.highest_demand_a,
      truth.times_switched_on, bench.exchanges(), bench.faults().struck(),
      fmt::join(etalon.optical_lengths_m, ", "), fmt::join(truth.phases_rad, ", "),
      gratings_as_json(bench.optics()), birefringence_as_json(bench.optics()), actuators_as_json(truth));
}

void trim(BenchState& bench, const std::vector<std::string>& arguments) {
  BenchOptions options = bench.present_options();
  const double cavity = arguments.size() == 2 ? parse_number(arguments[0]) : 0;
  if (cavity < 1 || cavity > static_cast<double>(options.etalon.cavities()) || cavity != std::floor(cavity)) {
    throw InputError(fmt::format("give a cavity from 1 to {} and the radians to add, as in SIM:TRIM 1,0.25",
                                 options.etalon.cavities()));
  }
  options.etalon.phases_rad[static_cast<std::size_t>(cavity) - 1] += parse_number(arguments[1]);
  bench.rebuild_optics(options);
}

std::string run_control(BenchState& bench, const Unit& unit) {
  const auto is = [&](std::string_view mnemonic) {
    return unit.header.size() == 2 && spells(unit.header[1].name, mnemonic);
  };
  const std::string text = fmt::format("{}", fmt::join(unit.arguments, ","));
  if (is("TRUTh")) return truth_as_json(bench);
  if (is("FAULt")) {
    bench.inject(parse_fault(text));
  } else if (is("LIFT")) {
    bench.faults().lift(text.empty() ? std::nullopt : std::optional(parse_fault_kind(text)));
  } else if (is("TROUble")) {
    BenchOptions options = bench.present_options();
    parse_troubles(text, options.troubles);
    bench.rebuild_optics(options);
  } else if (is("TRIM")) {
    trim(bench, unit.arguments);
  } else {
    throw InputError("there is no such command; SIMulate has TRUTh?, FAULt, LIFT, TROUble and TRIM");
  }
  return "OK";
}

}  // namespace

bool is_remote_control(const Unit& unit) { return spells(unit.header.front().name, "SIMulate"); }

std::optional<Reply> obey_remote_control(BenchState& bench, const Unit& unit) {
  std::string answer;
  try {
    answer = run_control(bench, unit);
  } catch (const InputError& error) {
    if (!unit.query) throw Refusal(ErrorCode::illegal_value);
    answer = fmt::format("ERROR: {}", error.what());
  }
  return unit.query ? std::optional<Reply>(answer) : std::nullopt;
}

}  // namespace etalon::sim
